// The chosen strategy's sentences, audit and percentiles, from a report on it alone.

import { Panel, call } from "./api.js";
import { $, element, formatted } from "./dom.js";
import { averaging, chosen } from "./state.js";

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
    cell.textContent = percentiles[cell.dataset.percentile]?.toFixed(0) ?? "";
  }
}

export function showVerdict() {
  percentiles = {};
  showPercentiles();
  panel.run(async (signal) => {
    await new Promise((resume) => setTimeout(resume, SETTLE_MS));
    const { strategy, fitted } = chosen();
    return call("report", { ...(fitted ?? { strategies: [strategy] }), format: "json", ...averaging() }, signal);
  }, ({ players: [player] }) => {
    ({ percentiles } = player);
    showPercentiles();
    $("summary").replaceChildren(...player.summary.map((text) => element("p", {}, text)));
    $("audit").replaceChildren(...Object.entries(FIGURES).map(([name, words]) => element("tr", {},
      element("th", { scope: "row" }, words),
      element("td", { "data-audit": name }, formatted(player.audit[name])))));
  });
}
