// From a pasted or dropped file to strategies, by the reading options beside it.

import { call } from "./api.js";
import { $ } from "./dom.js";
import { averaging, number } from "./state.js";

const OPTIONS = {
  strategies: { order: "order", logits: "logits" },
  matches: { cooperate: "cooperate", columns: "columns_", player: "player", by: "by", where: "where" },
};

$("holds").addEventListener("change", () => {
  for (const node of document.querySelectorAll("[data-for]")) node.hidden = node.dataset.for !== $("holds").value;
});

/** The `strategies`, and what a report on the same file is `asked` with. Logs are fitted. */
export async function read(file, signal) {
  const route = $("holds").value;
  const given = Object.entries(OPTIONS[route]).map(([name, id]) => [name, $(id).checked || ($(id).type !== "checkbox" && $(id).value.trim())]);
  const query = new URLSearchParams(given.filter(([, value]) => value));
  const { strategies, players, warnings } = await call(`${route}?${query}`, file, signal);
  if (strategies) return { strategies, warnings, asked: { strategies } };

  const depth = number($("depth").value);
  const { fits } = await call("estimate/batch", { players, depth, metrics: ["score"], ...averaging() }, signal);
  return {
    strategies: fits.map(({ name, strategy }) => ({ ...strategy, name })),
    warnings: [...warnings, ...fits.flatMap((fit) => fit.warnings.map((text) => `${fit.name}: ${text}`))],
    asked: { logs: players, depth },
  };
}
