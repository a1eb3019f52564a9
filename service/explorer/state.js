// The fields are the state. This keeps them in the address, and turns them into requests.

import { Refusal } from "./api.js";
import { $ } from "./dom.js";

const PRESETS = {
  "All reactive": '{"kind": "uniform"}',
  "Responsive (r ≥ 0)": '{"kind": "uniform", "responsiveness": [0, 1]}',
  "Friendly (Gaussian)": '{"kind": "gaussian", "mean": [0.8, 0.3], "std": [0.2, 0.25]}',
  "Forgiving (beta)": '{"kind": "beta", "p_c": [3, 1], "p_d": [2, 2]}',
  "A population": '{"kind": "population", "strategies": ["tft", "grim", "random"], "weights": [2, 1, 1]}',
  "All memory-one": '{"kind": "memory_one", "samples": 1024}',
  "All memory-two": '{"kind": "memory_two", "samples": 512}',
  Other: "",
};

// The slider's stops under the usual payoffs. Under others they are scaled to be as strong.
const LEARNINGS = [0, 0.3, 0.5, 1, 1.5, 2, 3, 5, 10, 30];

const fields = () => [...document.querySelectorAll("input[name], select[name]")];
const usual = (field) =>
  field.dataset.default ?? field.defaultValue ?? field.querySelector("[selected]").value;

export function load() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const field of fields()) {
    field.value = given.get(field.name) ?? usual(field);
    if (field.selectedIndex === -1) field.value = usual(field);
  }
}

export function save(games) {
  const changed = fields().filter((field) => field.value !== usual(field));
  const hash = new URLSearchParams(changed.map((field) => [field.name, field.value])).toString();
  history.replaceState(null, "", hash ? `#${hash}` : location.pathname);

  for (const id of ["rounds", "discount"]) $(id).parentElement.hidden = $("horizon").value !== id;
  $("opponents").parentElement.hidden = $("opponents").value === usual($("opponents"));
  $("game").value = Object.keys(games).find((name) => `${games[name]}` === `${payoffs()}`) ?? "";
  $("learning-slider").value = Math.max(0, learningStops().findLastIndex((stop) => stop <= number($("learning").value)));
  $("preset").value = Object.values(PRESETS).includes($("opponents").value) ? $("opponents").value : "";
}

function learningStops() {
  const range = Math.max(...payoffs()) - Math.min(...payoffs()) || 5;
  return LEARNINGS.map((stop) => Number(((5 * stop) / range).toPrecision(2)));
}

export function offerPresets(games) {
  $("learning-slider").max = LEARNINGS.length - 1;
  $("learning-slider").oninput = ({ target }) => {
    $("learning").value = learningStops()[target.value];
    $("learning").dispatchEvent(new Event("change", { bubbles: true }));
  };
  $("preset").replaceChildren(...Object.entries(PRESETS).map(([name, json]) => new Option(name, json)));
  for (const [menu, field, textOf] of [
    ["game", "payoffs", (name) => games[name].join(", ")],
    ["preset", "opponents", (json) => json],
  ]) {
    $(menu).onchange = () => {
      $(field).parentElement.hidden = false;
      if ($(menu).value) $(field).value = textOf($(menu).value);
      else $(field).select();
    };
  }
}

// What is no number goes to the service as text, and the service explains it. So does "1,000", which may be 1 or 1000.
export function number(text) {
  if (/^\s*[1-9]\d{0,2},\d{3}\s*$/.test(text)) return text;
  const value = Number(text.replace(",", "."));
  return text.trim() && Number.isFinite(value) ? value : text;
}

/** Reads a count, in which commas may group thousands. "1.000" may be 1 or 1000, so it stays text and is refused. */
function count(text) {
  const digits = text.replace(/,(?=\d{3}\b)/g, "");
  return /[.,]/.test(digits) ? text : number(digits);
}

const payoffs = () => $("payoffs").value.trim().split(/[\s,;]+/).map(number);

export const triple = () => ["p0", "p_c", "p_d"].map((id) => number($(id).value));

// A row of the standings, as { place, name, strategy, fitted, caveats }, or null while the triple is the one shown.
let row = null;
export const choose = (chosen) => (row = chosen);
export const chosen = () => row ?? { name: `(${triple().join(", ")})`, strategy: triple() };

export function conditions() {
  const request = { payoffs: payoffs() }, horizon = $("horizon").value;
  if ($("noise").value.trim() && number($("noise").value) !== 0) request.noise = number($("noise").value);
  if (horizon === "rounds") request.rounds = count($("rounds").value);
  if (horizon === "discount") request.discount = number($("discount").value);
  return request;
}

/** For a report, which takes no learning. */
export function withOpponents() {
  const text = $("opponents").value.trim();
  if (!text || text === usual($("opponents"))) return conditions();
  try {
    return { ...conditions(), opponents: JSON.parse(text) };
  } catch (error) {
    throw new Refusal({ errors: [{ pointer: "#/opponents", detail: `Not valid JSON: ${error.message}` }] });
  }
}

export const learns = () => $("learning").value.trim() !== "" && number($("learning").value) !== 0;

export const averaging = () => ({ ...withOpponents(), ...(learns() && { learning: number($("learning").value) }) });
