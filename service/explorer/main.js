// Ties the fields to the views of a strategy: the map, its means, its fingerprint and its verdict.

import { Panel, call, hasKey, onKey } from "./api.js";
import { $, element, formatted, ranged } from "./dom.js";
import { Square } from "./square.js";
import { rank, setUpStandings } from "./standings.js";
import * as state from "./state.js";
import { showPercentiles, showVerdict } from "./verdict.js";

const GROUPS = ["kindness", "response", "success", "outcomes"];
const SETTLE_MS = 60;

const start = new Panel($("conditions"));
const [mapPanel, meansPanel, fingerprintPanel] = ["map", "means", "fingerprint"].map((name) => new Panel($(`${name}-panel`)));
const fingerprint = new Square($("fingerprint"), "opponent's ");
const map = new Square($("map"), "", (point) => {
  [$("p_c").value, $("p_d").value] = point;
  changed("strategy");
});
let catalog = null;

// Waits a moment, so that a held arrow key does not send a request for every step.
const settled = () => new Promise((resume) => setTimeout(resume, SETTLE_MS));

function drawMap() {
  const metric = $("metric").value;
  mapPanel.run((signal) => {
    const request = state.averaging();
    // Only the paper's case has a closed form; elsewhere each point is an integral.
    const closedForm = Object.keys(request).length === 1;
    const resolution = closedForm ? 101 : metric === "win_rate" || request.opponents?.kind === "memory_two" ? 11 : 21;
    return call("grid", { ...request, resolution, metrics: [metric] }, signal);
  }, (grid) => map.draw(grid, metric));
}

function drawFingerprint() {
  const metric = $("metric").value, { name } = state.chosen();
  fingerprintPanel.run(async (signal) => {
    await settled();
    return call("fingerprint", { strategy: state.chosen().strategy, ...state.conditions(), metrics: [metric] }, signal);
  }, (grid) => {
    fingerprint.draw(grid, metric);
    $("fingerprinted").textContent = name;
    $("fingerprint-meaning").textContent = `Colour shows ${metric} against each single reactive opponent. They open with C half the time.`;
  });
}

function showMeans() {
  const shown = catalog.metrics.filter((metric) => metric.default || metric.name === $("metric").value);
  let request, route;
  const { name: whose, fitted } = state.chosen();
  $("copy").disabled = true;
  $("curl").classList.add("outdated");
  meansPanel.run(async (signal) => {
    await settled();
    route = fitted ? "estimate" : "means";
    const { matches, counts } = fitted?.logs[0] ?? {};
    request = { ...(fitted ? { matches, counts, depth: fitted.depth } : { strategy: state.chosen().strategy }), ...state.averaging() };
    if (!shown.every((metric) => metric.default)) request.metrics = shown.map(({ name }) => name);
    return call(route, request, signal);
  }, ({ metrics, intervals, error, method }) => {
    const row = ({ name, meaning }) => element("tr", name === $("metric").value ? { class: "current" } : {},
      element("th", { scope: "row" }, ...name.split(/(?<=_)/).flatMap((word) => [word, element("wbr")])),
      element("td", { class: "value", "data-metric": name, title: metrics[name] }, intervals ? ranged(intervals[name]) : formatted(metrics[name])),
      element("td", { class: "percentile", "data-percentile": name }),
      element("td", { class: "meaning" }, meaning));
    const heading = (text, kind) => element("th", { scope: "col", class: kind }, text);
    const headings = element("thead", {}, element("tr", {},
      heading("Metric", "name"), heading(intervals ? "95% interval" : "Mean", "figure"), heading("Percentile", "percentile"), heading("Meaning", "meaning")));
    $("means").replaceChildren(headings, ...GROUPS.map((group) => element("tbody", {},
      element("tr", {}, element("th", { scope: "rowgroup", colspan: 4 }, group)),
      ...shown.filter((metric) => metric.group === group).map(row))));
    showPercentiles();
    $("chosen").textContent = whose;
    const largest = Math.max(...Object.values(error)).toExponential(0);
    const accuracy = fitted
      ? "These are 95% intervals, from a log, and hold only if the player follows a table. The fingerprint is that of the fitted table."
      : `Method: ${method.replace("_", " ")}. ${method === "sampled" ? "Standard error" : "Error"} up to ${largest}.`;
    $("accuracy").textContent = `${accuracy} ${request.learning ? "There are no percentiles against learners." : "Percentiles are among all reactive strategies."}`;
    $("curl").textContent = curl(route, request);
    $("curl").classList.remove("outdated");
    $("copy").disabled = false;
    $("copied").textContent = "";
  });
}

function curl(route, request) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const key = hasKey() ? ' -H "Authorization: Bearer $REACTIVE_MEANS_API_KEY"' : "";
  return `curl ${quoted(new URL(`v1/${route}`, location.href).href)}${key} -d ${quoted(JSON.stringify(request))}`;
}

async function copy() {
  try {
    await navigator.clipboard.writeText($("curl").textContent);
  } catch {
    // Pages served without TLS have no clipboard object.
    getSelection().selectAllChildren($("curl"));
    if (!document.execCommand("copy")) return ($("copied").textContent = "Selected; press Ctrl+C.");
  }
  $("copied").textContent = "Copied.";
}

function changed(what) {
  if (!catalog) return;
  state.save(catalog.games);
  if (what === "strategy") state.choose(null);
  map.mark(state.chosen().strategy instanceof Array ? state.chosen().strategy.slice(1) : [null]);
  $("choice").classList.toggle("outdated", state.chosen().place !== undefined);
  showMeans();
  drawFingerprint();
  if (what !== "metric") showVerdict();
  if (what === "conditions" || what === "metric") drawMap();
  if (what === "conditions") rank();
}

/** When the standings are new or gone, the chosen row is too. */
function followRow(rows) {
  const was = state.chosen();
  if (was.place === undefined) return;
  const now = rows.find(({ place, name }) => place === was.place && name === was.name) ?? null;
  if (JSON.stringify(now) === JSON.stringify(was)) return;
  state.choose(now);
  changed("row");
}

function begin() {
  if (catalog) return changed("conditions");
  start.run((signal) => call("catalog", null, signal), (answer) => {
    catalog = answer;
    $("metric").replaceChildren(...catalog.metrics.map(({ name }) => new Option(name)));
    for (const { name, aliases, strategy: { kind, p_c, p_d } } of catalog.strategies) {
      if (kind === "reactive" && name !== "suspicious_tit_for_tat") map.label(aliases[0] ?? name, p_c, p_d);
    }
    state.offerPresets(catalog.games);
    setUpStandings(catalog, (row) => {
      state.choose(row);
      changed("row");
      $("verdict-panel").scrollIntoView({ block: "start" });
    }, followRow);
    state.load();
    changed("conditions");
  });
}

for (const [id, what] of [["conditions", "conditions"], ["choice", "strategy"], ["metric", "metric"]]) {
  $(id).addEventListener("change", ({ target }) => {
    // Choosing "Other" only moves on to the field beside it, and the slider works through its field.
    if (target.name || (target.value && target.type !== "range")) changed(what);
  });
  $(id).addEventListener("submit", (event) => event.preventDefault());
}
addEventListener("hashchange", () => {
  state.choose(null);
  state.load();
  changed("conditions");
});
$("to-entry").addEventListener("click", () => {
  $("standings-panel").scrollIntoView({ block: "start" });
  $("pasted").focus();
});
$("copy").addEventListener("click", copy);
onKey(begin);
begin();
