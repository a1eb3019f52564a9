// From a pasted or dropped file to strategies, by the reading options beside it.

import { call } from "./api.js";
import { $ } from "./dom.js";
import { averaging, number } from "./state.js";

const OPTIONS = {
  strategies: { order: "order", logits: "logits" },
  matches: { cooperate: "cooperate", defect: "defect", unreadable: "unreadable", columns: "columns_", player: "player", by: "by", rows: "rows", where: "where" },
};

function showOptions() {
  for (const node of document.querySelectorAll("[data-for]")) node.hidden = node.dataset.for !== $("holds").value;
}
$("holds").addEventListener("change", showOptions);

/** The `strategies`, and what a report on the same file is `asked` with. Logs are fitted. */
export async function read(file, signal) {
  try {
    return await readAs($("holds").value, file, signal);
  } catch (error) {
    if ($("holds").value === "matches" || !error.problem?.errors?.at(-1).detail.includes("/v1/matches")) throw error;
    $("holds").value = "matches";
    showOptions();
    return readAs("matches", file, signal);
  }
}

/** The filled-in trials in the file: one, those of a study, or none. */
export const trialsIn = (file) => savedIn(file, "opponent_slips");

/** For a report: what interviews say of their players. */
async function notesIn(file) {
  const noted = (await savedIn(file, "interview")).filter((each) => each.note);
  return noted.length ? Object.fromEntries(noted.map((each) => [(each.strategy ?? each).name, each.note])) : undefined;
}

async function savedIn(file, key) {
  const text = await file.text();
  if (!text.includes(`"${key}"`)) return [];
  try {
    const saved = JSON.parse(text.slice(text.indexOf("{"), text.lastIndexOf("}") + 1));
    return saved.interviews ?? [saved];
  } catch {
    return []; // The service's reader says what is wrong with it.
  }
}

/** A checkbox's value if it is ticked, or each line of a field. */
function valuesOf(input) {
  if (input.type === "checkbox") return input.checked ? [input.value] : [];
  return input.value.split("\n").map((line) => line.trim()).filter(Boolean);
}

async function readAs(route, file, signal) {
  const query = new URLSearchParams(Object.entries(OPTIONS[route]).flatMap(([name, id]) => valuesOf($(id)).map((value) => [name, value])));
  if (route === "matches") query.set("subjects", "true");
  const { strategies, players, warnings } = await call(`${route}?${query}`, file, signal);
  const notes = await notesIn(file);
  if (strategies) return { strategies, warnings, asked: { strategies, notes } };

  const depth = $("depth").value.trim() ? number($("depth").value) : undefined;
  const { fits } = await call("estimate/batch", { players, depth, metrics: ["score"], ...averaging() }, signal);
  return {
    strategies: fits.map(({ name, strategy }) => ({ ...strategy, name })),
    // A note on the shape of the route's answer is for programs.
    warnings: [...warnings.filter((text) => !text.includes("/v1/")), ...fits.flatMap((fit) => fit.warnings.map((text) => `${fit.name}: ${text}`))],
    asked: { logs: players, depth, notes },
  };
}
