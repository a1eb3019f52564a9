// node examples/trial.mjs http://127.0.0.1:8000
import { majority as bot } from "./majority.mjs";

async function post(route, body) {
  const url = `${process.argv[2]}/v1/${route}`;
  const response = await fetch(url, { method: "POST", body: JSON.stringify(body) });
  if (!response.ok) throw new Error((await response.json()).detail);
  return response.json();
}
const flipped = (move, slips, t) => (slips.includes(t) ? { C: "D", D: "C" }[move] : move);

const trial = await post("trial", { rounds: 50, noise: 0.01 });
for (const match of trial.matches) {
  let moves = "", others = "", state = 0;
  for (let t = 0; t < trial.rounds; t++) {
    const a = flipped(bot(moves, others), match.slips, t);
    const b = flipped(match.plays ? match.plays[state][t] : bot(others, moves), match.opponent_slips, t);
    if (match.plays) state = match.next[state][["CC", "CD", "DC", "DD"].indexOf(a + b)];
    [moves, others] = [moves + a, others + b];
  }
  Object.assign(match, { moves, opponent_moves: others });
}
const trials = [{ ...trial, name: "majority" }];
const report = await post("report", { ...trial.conditions, trials, format: "json" });
console.log(report.players[0].summary.join("\n"));
