// The chosen strategy's sentences, audit and percentiles, from a report on it alone.

import { Panel, call } from "./api.js";
import { $, element, formatted, ranged } from "./dom.js";
import { chosen, learns, withOpponents } from "./state.js";

const FIGURES = {
  self_score: "Against its own copy",
  best_response_score: "The best opponent earns",
  exploitability: "Exploitability",
  guaranteed_score: "It is sure of",
  worst_deficit: "It can be outscored by",
};
// Longer than for the means, since a report is more work.
const SETTLE_MS = 300;

const panel = new Panel($("verdict-panel"));
let percentiles = {};

/** Fills the cells that the table of means keeps for them. */
export function showPercentiles() {
  for (const cell of document.querySelectorAll("[data-percentile]")) {
    const value = percentiles[cell.dataset.percentile];
    cell.textContent = value instanceof Array ? ranged(value, 0) : (value?.toFixed(0) ?? "");
  }
}

export function showVerdict() {
  percentiles = {};
  showPercentiles();
  const { name: whose, place, strategy, fitted, caveats } = chosen();
  panel.run(async (signal) => {
    await new Promise((resume) => setTimeout(resume, SETTLE_MS));
    return call("report", { ...(fitted ?? { strategies: [strategy] }), caveats, format: "json", ...withOpponents() }, signal);
  }, ({ players: [player] }) => {
    percentiles = learns() || player.refutation ? {} : (player.percentile_intervals ?? player.percentiles);
    $("judged").textContent = place === undefined ? `the reactive strategy ${whose}` : whose;
    $("two-ranks").hidden = place === undefined;
    $("unlearned").hidden = !learns();
    showPercentiles();
    $("summary").replaceChildren(...player.summary.map((text) => element("p", {}, text)));
    // Of a logged player, only what has an interval is known, and nothing if its log refutes the table.
    const open = player.refutation ? {} : player.verdict_intervals;
    $("audit").replaceChildren(...Object.entries(FIGURES).filter(([name]) => !open || open[name]).map(([name, words]) => element("tr", {},
      element("th", { scope: "row" }, words),
      element("td", { "data-audit": name }, open ? ranged(open[name]) : formatted(player.audit[name])))));
  });
}
