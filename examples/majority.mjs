// Cooperates while the opponent has done so at least half of the time: a memory with no bound.
export function majority(moves, opponentMoves) {
  let lead = 0;
  for (const move of opponentMoves) lead += move === "C" ? 1 : -1;
  return lead >= 0 ? "C" : "D";
}
