// reactive-means report --program 'node examples/program.mjs' --rounds 200
import { createInterface } from "node:readline";
import { majority } from "./majority.mjs";

createInterface({ input: process.stdin }).on("line", (line) => {
  const { moves, opponent_moves } = JSON.parse(line);
  process.stdout.write(`${majority(moves, opponent_moves)}\n`);
});
