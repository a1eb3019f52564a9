// A tournament of pasted or dropped strategies, as a table to sort and to download.

import { Panel, call } from "./api.js";
import { $, element, formatted } from "./dom.js";
import { current, describeOptions, watch } from "./input.js";
import { averaging, learns, withOpponents } from "./state.js";
import { judgeTrials, read, showOptions } from "./upload.js";

const RATINGS = ["score", "wins", "cooperation_rating", "good_partner", "eigenjesus", "eigenmoses"];
const MOST_ROWS = 500;

const panel = new Panel($("standings-panel"), "pasted");
const reporting = new Panel($("downloads"), "report", { getsAll: true });
let classics = [], table = null, ranking = null, onRows = null;
// Whether the user has asked for a ranking and not yet seen its outcome.
let isAwaited = false;

/**
 * `onChoice` is called with a row: its `place` among the entrants, its `name`, `strategy` and `caveats`,
 * and the log that it was `fitted` to. `onChange` is called with all rows, whenever they are new or gone.
 */
export function setUpStandings(catalog, onChoice, onChange) {
  onRows = { onChoice, onChange };
  classics = catalog.strategies.map(({ name }) => name);
}

export function rank() {
  if (!current().length) return;
  reporting.clear();
  ranking = panel.run(async (signal) => {
    const { asked, entrants, warnings, places } = await read(current(), signal);
    if (asked.trials) return { ...(await judgeTrials(asked, places, signal)), asked, places };
    const all = [...entrants, ...($("classics").checked ? classics.map((strategy) => ({ strategy })) : [])];
    const result = await call("tournament", { strategies: all.map(({ strategy }) => strategy), matrices: false, ...averaging() }, signal);
    return { ...result, asked, entrants: all, own: entrants.length, warnings: [...warnings, ...result.warnings] };
  }, (answer) => {
    (answer.asked.trials ? describe : tabulate)(answer);
    reveal($("result"));
  }, () => {
    // After a slip in the conditions the table is only dimmed, so that the chosen row outlasts it.
    if (panel.faults.some(([field]) => field === "pasted")) show(null);
    reveal($("standings-panel"));
  });
}

/** Scrolls to the outcome of a ranking, unless only a changed condition or option caused it. */
function reveal(node) {
  if (isAwaited) node.scrollIntoView({ block: "start" });
  isAwaited = false;
}

/** Makes this the table that the page follows, or with null, leaves none. */
function show(next, hint = "") {
  table = next;
  $("standings").replaceChildren();
  $("trial").replaceChildren();
  $("standings-hint").textContent = hint;
  const options = table?.rows && describeOptions();
  $("read-with").textContent = options ? `Read with these options: ${options}.` : "";
  $("report-note").textContent = table?.rows && learns() ? "The report does not follow the learning that is set above. Its means are against opponents who do not learn." : "";
  $("report").hidden = !table;
  $("download").hidden = !table?.rows;
  onRows?.onChange(table?.rows?.map(({ entrant }) => entrant) ?? []);
}

/** A trial has its own conditions, and met only the classics, so it gets sentences and no table. */
function describe({ players, asked, places }) {
  const { trials: [{ conditions: { payoffs, noise, rounds, discount, opponents } }] } = asked;
  const horizon = rounds ? `${rounds} rounds` : `a discount of ${discount}`;
  const against = opponents ? `the opponents ${JSON.stringify(opponents)}` : "all reactive opponents";
  show({ asked }, `This is under the trial's own conditions, and not those above: payoffs ${payoffs.join(", ")}, noise ${noise ?? 0}, ${horizon}, against ${against}.`);
  $("trial").replaceChildren(...players.flatMap(({ name, summary }, i) => [element("h3", {}, `Verdict on ${name ?? places[i]}`), ...summary.map((text) => element("p", {}, text))]));
}

function tabulate({ players, error, own, entrants, asked }) {
  const metrics = Object.keys(error);
  const namesakes = new Map();
  for (const { name } of players) namesakes.set(name, (namesakes.get(name) ?? 0) + 1);
  const rows = players.map((player, place) => {
    const isUnique = player.name && namesakes.get(player.name) === 1;
    const name = isUnique ? player.name : `${player.name ?? "strategy"} (#${place + 1})`;
    return {
      own: place < own,
      entrant: { ...entrants[place], place, name },
      cells: [player.rank, name, ...RATINGS.map((rating) => player[rating]), ...metrics.map((metric) => player.reactive_means[metric])],
    };
  });
  show({ asked, header: ["rank", "name", ...RATINGS, ...metrics.map((name) => `mean_${name}`)], rows },
    (asked.logs.length ? "A logged player enters as its fitted table, so its row holds only for that table. Choose it to see what the log shows of the player. " : "") +
    "Choose a row to see its verdict, means and fingerprint above. Your strategies are shaded. " +
    `Rank and score are from a tournament of these ${players.length} players. A verdict ranks its player with the ${classics.length} classics alone, so its rank can differ. ` +
    "The columns mean_… are reactive means, which do not depend on who else entered. Only they follow the opponents and their learning. " +
    "good_partner is the share of opponents who cooperate no more than it does. eigenjesus is high for cooperating with cooperators, and eigenmoses also for defecting against defectors." +
    (players.length > MOST_ROWS ? ` The first ${MOST_ROWS} of ${players.length} rows are shown; the download has all.` : ""));
  sortBy(0, 1);
}

function sortBy(column, direction) {
  const { header, rows } = table;
  rows.sort(({ cells: { [column]: a } }, { cells: { [column]: b } }) => {
    if (a === null || b === null) return (a === null) - (b === null);
    return direction * (typeof a === "string" ? a.localeCompare(b) : a - b);
  });
  const heads = header.map((name, i) => {
    const button = element("button", { type: "button" }, name);
    button.onclick = () => {
      sortBy(i, i === column ? -direction : i < 2 ? 1 : -1);
      $("standings").querySelectorAll("th button")[i].focus();
      $("standings").parentElement.scrollTop = 0;
    };
    const order = i === column ? { "aria-sort": direction > 0 ? "ascending" : "descending" } : {};
    return element("th", { scope: "col", ...order }, button);
  });
  const text = (value, i) => (["rank", "name", "wins"].includes(header[i]) ? `${value}` : formatted(value));
  const lines = rows.slice(0, MOST_ROWS).map(({ own, cells, entrant }) => {
    // The name is a button, so that the keyboard can choose a row too.
    const content = (value, i) => (i === 1 ? element("button", { type: "button" }, value) : text(value, i));
    const line = element("tr", own ? { class: "own" } : {}, ...cells.map((value, i) => element("td", {}, content(value, i))));
    line.onclick = () => onRows.onChoice(entrant);
    return line;
  });
  $("standings").replaceChildren(element("thead", {}, element("tr", {}, ...heads)), element("tbody", {}, ...lines));
}

function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  // A spreadsheet would run a leading sign as a formula.
  return `"${value.replace(/^(?= *[=+\-@\t\r])/, "'").replaceAll('"', '""')}"`;
}

/** Leaving an edited field begins a new ranking, and the click that left it must wait for that. */
async function latestTable() {
  while (panel.running) await ranking;
  if (!panel.faults.length) return table;
  $("standings-panel").scrollIntoView({ block: "start" });
  return null;
}

async function downloadReport() {
  const { asked } = (await latestTable()) ?? {};
  if (asked) reporting.run((signal) => call("report", { ...(asked.trials ? {} : withOpponents()), ...asked }, signal), (page) => save(page, "report.html"));
}

async function downloadTable() {
  if (!(await latestTable())?.rows) return;
  const lines = [table.header, ...table.rows.map(({ cells }) => cells.map(csvCell))];
  save(new Blob(["\ufeff", ...lines.map((line) => `${line.join(",")}\n`)], { type: "text/csv" }), "standings.csv");
}

function save(blob, name) {
  const url = URL.createObjectURL(blob);
  element("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

watch(() => {
  isAwaited = true;
  rank();
}, () => {
  isAwaited = false;
  panel.clear();
  reporting.clear();
  showOptions();
  show(null);
});
for (const id of ["classics", "reading"]) $(id).addEventListener("change", rank);
$("report").addEventListener("click", downloadReport);
$("download").addEventListener("click", downloadTable);
