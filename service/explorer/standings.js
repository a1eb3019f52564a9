// A tournament of pasted or dropped strategies, as a table to sort and to download.

import { Panel, call } from "./api.js";
import { $, element, formatted } from "./dom.js";
import { averaging, withOpponents } from "./state.js";
import { read, trialsIn } from "./upload.js";

const RATINGS = ["score", "wins", "cooperation_rating", "good_partner", "eigenjesus", "eigenmoses"];
const MOST_ROWS = 500;

const panel = new Panel($("standings-panel"), "pasted");
const reporting = new Panel($("entry"), "pasted");
let classics = [], source = null, table = null, choose = null;

/** `onChoice` is called with a row's { name, strategy }, and the log that it was `fitted` to. */
export function setUpStandings(catalog, onChoice) {
  choose = onChoice;
  classics = catalog.strategies.map(({ name }) => name);
}

export function rank() {
  if (!source) return;
  $("download").hidden = $("report").hidden = true;
  $("trial").replaceChildren();
  panel.run(async (signal) => {
    const trials = await trialsIn(source);
    if (trials.length) {
      const asked = { trials, ...trials[0].conditions };
      return { ...(await call("report", { ...asked, format: "json" }, signal)), asked };
    }
    const { strategies, warnings, asked } = await read(source, signal);
    const players = $("classics").checked ? [...strategies, ...classics] : strategies;
    const result = await call("tournament", { strategies: players, matrices: false, ...averaging() }, signal);
    return { ...result, forms: players, asked, own: strategies.length, warnings: [...warnings, ...result.warnings] };
  }, (answer) => (answer.asked.trials ? describe : tabulate)(answer));
}

/** A trial has its own conditions, and met only the classics, so it gets sentences and no table. */
function describe({ players, asked }) {
  table = { asked };
  $("standings").replaceChildren();
  $("trial").replaceChildren(...players.flatMap(({ name, summary }) => [element("h3", {}, name ?? "The trial"), ...summary.map((text) => element("p", {}, text))]));
  $("report").hidden = $("standings-hint").hidden = false;
  $("standings-hint").textContent = "This is under the trial's own conditions, and not those above.";
}

function tabulate({ players, error, own, forms, asked }) {
  const metrics = Object.keys(error);
  table = {
    asked,
    header: ["rank", "name", ...RATINGS, ...metrics.map((name) => `mean_${name}`)],
    rows: players.map((player, i) => ({
      own: i < own,
      strategy: forms[i],
      fitted: asked.logs?.[i] && { logs: [asked.logs[i]], depth: asked.depth },
      cells: [player.rank, player.name ?? `#${i + 1}`, ...RATINGS.map((name) => player[name]), ...metrics.map((name) => player.reactive_means[name])],
    })),
  };
  $("download").hidden = $("report").hidden = $("standings-hint").hidden = false;
  $("standings-hint").textContent =
    (asked.logs ? "A logged player enters as its fitted table, so its row holds only for that table. Choose it to see what the log shows of the player. " : "") +
    "Choose a row to see its means, fingerprint and audit above. Your strategies are shaded. The columns mean_… are reactive means, which do not depend on who else entered. " +
    "good_partner is the share of opponents who cooperate no more than it does. eigenjesus is high for cooperating with cooperators, and eigenmoses also for defecting against defectors." +
    (players.length > MOST_ROWS ? ` The first ${MOST_ROWS} of ${players.length} rows are shown; the download has all.` : "");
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
    };
    const order = i === column ? { "aria-sort": direction > 0 ? "ascending" : "descending" } : {};
    return element("th", { scope: "col", ...order }, button);
  });
  const text = (value, i) => (["rank", "name", "wins"].includes(header[i]) ? `${value}` : formatted(value));
  const lines = rows.slice(0, MOST_ROWS).map(({ own, cells, strategy, fitted }) => {
    // The name is a button, so that the keyboard can choose a row too.
    const content = (value, i) => (i === 1 ? element("button", { type: "button" }, value) : text(value, i));
    const line = element("tr", own ? { class: "own" } : {}, ...cells.map((value, i) => element("td", {}, content(value, i))));
    line.onclick = () => choose({ name: cells[1], strategy, fitted });
    return line;
  });
  $("standings").replaceChildren(element("thead", {}, element("tr", {}, ...heads)), element("tbody", {}, ...lines));
}

function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  // A spreadsheet would run a leading sign as a formula.
  return `"${value.replace(/^(?= *[=+\-@\t\r])/, "'").replaceAll('"', '""')}"`;
}

function download() {
  const lines = [table.header, ...table.rows.map(({ cells }) => cells.map(csvCell))];
  save(new Blob(["\ufeff", ...lines.map((line) => `${line.join(",")}\n`)], { type: "text/csv" }), "standings.csv");
}

function save(blob, name) {
  const url = URL.createObjectURL(blob);
  element("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

function enter(blob) {
  source = blob;
  $("standings-panel").scrollIntoView({ block: "nearest" });
  rank();
}

$("entry").addEventListener("submit", (event) => {
  event.preventDefault();
  // With nothing pasted, the button reads the last file again.
  enter(source instanceof File && !$("pasted").value.trim() ? source : new Blob([$("pasted").value]));
});
$("file").addEventListener("click", () => ($("file").value = ""));
$("file").addEventListener("change", () => $("file").files[0] && enter($("file").files[0]));
for (const id of ["classics", "reading"]) $(id).addEventListener("change", rank);
$("report").addEventListener("click", () =>
  reporting.run((signal) => call("report", { ...(table.asked.trials ? {} : withOpponents()), ...table.asked }, signal), (page) => save(page, "report.html")));
$("download").addEventListener("click", download);
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") enter(event.dataTransfer.files[0]);
  });
}
