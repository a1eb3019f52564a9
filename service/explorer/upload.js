// From pasted or dropped files to players, by the reading options beside them.

import { Refusal, call } from "./api.js";
import { $, labelOf } from "./dom.js";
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

/**
 * Returns what a report on the files is `asked` with, and the `entrants` and `warnings`.
 * For trials it returns `asked` and the `places` that they came from.
 */
export async function read(chosen, signal) {
  const files = await Promise.all(chosen.map((file) => loaded(file, chosen)));
  const saved = await Promise.all(files.map(savedIn));
  if (saved.flat().some(isTrial)) {
    if (!saved.every((each) => each.some(isTrial))) throw refusal("A trial has conditions of its own, so drop trials apart from other files.");
    const trials = saved.flat();
    const places = files.flatMap(({ name }, i) => saved[i].map((_, k) => (saved[i].length > 1 ? `${name}, trial ${k + 1}` : name)));
    return { asked: { trials, ...trials[0]?.conditions }, places };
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
    for (const each of saved[i]) if (each?.interview && each.note) notes.set(named((each.strategy ?? each).name), each.note);
    // A note on the shape of the route's answer is for programs.
    warnings.push(...answer.warnings.filter((text) => !text.includes("/v1/")).map((text) => ({ place, text: withFields(text) })));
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
    warnings: [...warnings, ...fits.flatMap((fit) => fit.warnings.map((text) => ({ place: `Player ${fit.name}: `, text })))],
  };
}

/** Returns the report on trials as JSON. A refusal names the file, and the place in it, of each fault. */
export async function judgeTrials(asked, places, signal) {
  try {
    return await call("report", { ...asked, format: "json" }, signal);
  } catch (error) {
    if (!error.problem?.errors) throw error;
    const faults = error.problem.errors.map(({ pointer, detail }) => {
      const keys = pointer.split("/").slice(1).map(decodeURIComponent);
      if (keys.length < 2 && [undefined, "trials"].includes(keys[0])) return detail;
      // The request's own conditions were copied from the first trial.
      const [trial, ...path] = keys[0] === "trials" ? keys.slice(1) : [0, "conditions", ...keys];
      const within = path.map((key) => (/^\d+$/.test(key) ? `[${key}]` : `.${key}`)).join("").replace(/^\./, "");
      return [places[trial], within, detail].filter(Boolean).join(": ");
    });
    throw refusal(...faults);
  }
}

/** Returns a copy of the file in memory, numbered if `all` has another file of its name. */
async function loaded(file, all) {
  const namesakes = all.filter(({ name }) => name === file.name);
  const name = namesakes.length > 1 ? `${file.name} (${namesakes.indexOf(file) + 1})` : file.name;
  try {
    return new File([await file.arrayBuffer()], name);
  } catch {
    // Browsers withdraw a page's access to a file once it changes on disk.
    throw refusal(`${name} cannot be read. If you changed or moved it after choosing it, choose or drop it again.`);
  }
}

const isTrial = (saved) => saved?.matches instanceof Array && saved.matches.some((match) => match?.opponent_slips);

/** The trials or interviews that a file holds: one, those of a list or a study, or none. */
async function savedIn(file) {
  const text = await file.text();
  if (!/"(opponent_slips|interview)"/.test(text)) return [];
  try {
    // The JSON may have text around it, such as a Markdown fence.
    const parsed = (open, close) => JSON.parse(text.slice(text.indexOf(open), text.lastIndexOf(close) + 1));
    const saved = /^[^{]*\[\s*\{/.test(text) ? parsed("[", "]") : [parsed("{", "}")];
    return saved.flatMap((each) => each?.interviews ?? [each]);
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
      const details = error.problem.errors.map(({ pointer, detail }) => {
        const field = $(OPTIONS[route][pointer.split("/")[1]]);
        return field ? `${labelOf(field)}: ${detail}` : detail;
      });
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

// A flag of the command line, and its value if that is in quotes. Within single quotes, a shell writes ' as '"'"'.
const FLAG = /(?<=^| )--([a-z]+)(?: cut\b| '((?:'"'"'|[^'])*)'| "([^"]*)")?/g;

/** The service's text, with this page's field in the place of each flag, and values as they are typed there. */
function withFields(text) {
  return text.replace("send it to /v1/matches", "choose that under “It holds”").replace(FLAG, (flag, name, single, double) => {
    const field = $(OPTIONS.matches[name]), value = single?.replaceAll(`'"'"'`, "'") ?? double;
    return field ? labelOf(field) + (value ? ` ${value}` : "") : `${flag} on the command line`;
  });
}
