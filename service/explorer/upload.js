// From pasted or dropped files to players, by the reading options beside them.

import { Refusal, call } from "./api.js";
import { $ } from "./dom.js";
import { averaging, number } from "./state.js";

// For each route that reads files: the field of each of its options.
const OPTIONS = {
  strategies: { order: "order", logits: "logits" },
  matches: { cooperate: "cooperate", defect: "defect", unreadable: "unreadable", columns: "columns_", player: "player", by: "by", rows: "rows", where: "where" },
};
const READ_AS = { strategies: "As strategies", matches: "As a log" };

/** Shows the fields of these routes, and of the one that "It holds" names. */
export function showOptions(...routes) {
  const shown = $("holds").value ? [$("holds").value] : ["strategies", ...routes];
  for (const node of document.querySelectorAll("[data-for]")) node.hidden = !shown.includes(node.dataset.for);
}
$("holds").addEventListener("change", () => showOptions());

const refusal = (...details) => new Refusal({ errors: details.map((detail) => ({ pointer: "#", detail })) });

/** What a report on the files is `asked` with, and, unless they are trials, the `entrants`. */
export async function read(files, signal) {
  const saved = await Promise.all(files.map(savedIn));
  const trials = saved.flat().filter((each) => each.matches?.[0]?.opponent_slips);
  if (trials.length) {
    if (saved.some((each) => !each.some((one) => trials.includes(one)))) throw refusal("A trial has conditions of its own, so drop trials apart from other files.");
    return { asked: { trials, ...trials[0].conditions } };
  }

  const strategies = [], logs = [], warnings = [], notes = new Map(), caveats = new Map();
  for (const [i, file] of files.entries()) {
    const place = files.length > 1 ? `${file.name}: ` : "";
    const answer = await readFile(file, place, signal);
    // Logs of several files stay apart, since equal names need not be one player.
    const named = (name) => (name ? (answer.players ? place : "") + name : file.name);
    // Caveats go by name, so a strategy that has some needs one.
    strategies.push(...(answer.strategies ?? []).map((form) => (answer.caveats ? { ...form, name: named(form.name) } : form)));
    logs.push(...(answer.players ?? []).map((log) => ({ ...log, name: named(log.name) })));
    for (const [name, texts] of Object.entries(answer.caveats ?? {})) caveats.set(named(name), texts);
    for (const each of saved[i]) if (each.interview && each.note) notes.set(named((each.strategy ?? each).name), each.note);
    // A note on the shape of the route's answer is for programs.
    warnings.push(...answer.warnings.filter((text) => !text.includes("/v1/")).map((text) => place + withFields(text)));
  }

  const depth = logs.length && $("depth").value.trim() ? number($("depth").value) : undefined;
  const { fits } = logs.length ? await call("estimate/batch", { players: logs, depth, metrics: ["score"], ...averaging() }, signal) : { fits: [] };
  const caveatsOf = (name) => (caveats.has(name) ? { [name]: caveats.get(name) } : undefined);
  return {
    asked: { strategies, logs, depth, notes: Object.fromEntries(notes), caveats: Object.fromEntries(caveats) },
    entrants: [
      ...strategies.map((strategy) => ({ strategy, caveats: caveatsOf(strategy.name) })),
      ...fits.map(({ name, strategy }, i) => ({ strategy: { ...strategy, name }, caveats: caveatsOf(name), fitted: { logs: [logs[i]], depth } })),
    ],
    warnings: [...warnings, ...fits.flatMap((fit) => fit.warnings.map((text) => `${fit.name}: ${text}`))],
  };
}

/** The trials or interviews that a file holds: one, those of a study, or none. */
async function savedIn(file) {
  const text = await file.text();
  if (!/"(opponent_slips|interview)"/.test(text)) return [];
  try {
    const saved = JSON.parse(text.slice(text.indexOf("{"), text.lastIndexOf("}") + 1));
    return saved.interviews ?? [saved];
  } catch {
    return []; // The service's reader says what is wrong with it.
  }
}

/** Unless "It holds" says which, a file that is no strategies is read as a log. */
async function readFile(file, place, signal) {
  const routes = $("holds").value ? [$("holds").value] : Object.keys(OPTIONS);
  let faults = [];
  for (const route of routes) {
    if (route === "matches") showOptions(route);
    try {
      return await call(`${route}?${queryOf(route)}`, file, signal);
    } catch (error) {
      if (error.problem?.status !== 422) throw error;
      const details = error.problem.errors.map(({ detail }) => detail);
      // The reader of strategies knows most logs for what they are, and then its faults do not matter.
      if (routes.length > 1 && route === "strategies" && details.at(-1).includes("/v1/matches")) continue;
      faults = [...faults, ...details.map((detail) => `${place}${READ_AS[route]}: ${withFields(detail)}`)];
    }
  }
  throw refusal(...faults);
}

function queryOf(route) {
  const query = new URLSearchParams(Object.entries(OPTIONS[route]).flatMap(([name, id]) => valuesOf($(id)).map((value) => [name, value])));
  if (route === "matches") query.set("subjects", "true");
  return query;
}

/** A checkbox's value if it is ticked, or each line of a field. */
function valuesOf(input) {
  if (input.type === "checkbox") return input.checked ? [input.value] : [];
  return input.value.split("\n").map((line) => line.trim()).filter(Boolean);
}

/** The service's text, with this page's field in the place of each flag of the command line. */
function withFields(text) {
  return text.replace("send it to /v1/matches", "choose that under “It holds”").replace(/(?<= )--([a-z]+)(?: cut)?/g, (flag, name) => {
    const label = $(OPTIONS.matches[name])?.labels[0].textContent;
    return label ? `“${label.split(",")[0].trim()}”` : `${flag} on the command line`;
  });
}
