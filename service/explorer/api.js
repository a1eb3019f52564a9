// Calls to the service. Each panel shows only the answer to its latest question.

import { $, element, labelOf, showWarnings } from "./dom.js";

const RETRIES = 3;
const LIMITED = { max_rounds: "#/rounds", max_samples: "#/opponents" };
const TRIPLE = ["p0", "p_c", "p_d"];

// Held in memory only: never in the address or in storage.
let key = "";
export const hasKey = () => key !== "";

export function onKey(retry) {
  $("key-form").addEventListener("submit", (event) => {
    event.preventDefault();
    const typed = $("key").value.trim();
    // A header holds bytes, so the key goes as its UTF-8.
    key = String.fromCharCode(...new TextEncoder().encode(typed));
    $("key-form").hidden = true;
    retry();
  });
}

export class Refusal extends Error {
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

export async function call(route, body, signal) {
  const request = { signal, headers: key ? { Authorization: `Bearer ${key}` } : {} };
  if (body) Object.assign(request, { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) });
  for (let attempt = 0; ; attempt++) {
    const response = await fetch(`v1/${route}`, request);
    if (response.ok) return response.headers.get("content-type").startsWith("text/html") ? response.blob() : response.json();
    if (response.status !== 503 || attempt === RETRIES) {
      const fallback = { status: response.status, detail: `The service answered ${response.status}.` };
      throw new Refusal(await response.json().catch(() => fallback));
    }
    await new Promise((resume) => setTimeout(resume, 1000 * (attempt + 1)));
  }
}

const panels = [];

export class Panel {
  /** `fallback` is the id of the field or button that gets the errors that name no field, or that `getsAll`. */
  constructor(node, fallback = null, { getsAll = false } = {}) {
    Object.assign(this, { node, fallback, getsAll, running: null, faults: [] });
    panels.push(this);
  }

  /** `ask(signal)` fetches an answer. Unless a newer run has begun, `show` gets it or `fail` is called. */
  async run(ask, show, fail = () => {}) {
    this.running?.abort();
    const mine = (this.running = new AbortController());
    showState();
    let answer, faults = [];
    try {
      answer = await ask(mine.signal);
    } catch (error) {
      if (!mine.signal.aborted) faults = this.faultsOf(error);
    }
    if (mine.signal.aborted) return;
    Object.assign(this, { running: null, faults });
    this.node.classList.toggle("stale", !answer);
    showWarnings(this.node, answer?.warnings ?? []);
    showState();
    if (answer) show(answer);
    else fail();
  }

  /** Drops the question that is running, and all errors and warnings. */
  clear() {
    this.running?.abort();
    Object.assign(this, { running: null, faults: [] });
    showWarnings(this.node, []);
    showState();
  }

  faultsOf(error) {
    if (!(error instanceof Refusal)) return [[this.fallback, "The service cannot be reached."]];
    const { status, detail, errors, limit } = error.problem;
    if (status === 401) {
      $("key-form").hidden = false;
      $("key-error").textContent = key ? "That key was not accepted." : "";
      $("key").focus();
      return [];
    }
    return (errors ?? [{ pointer: LIMITED[limit] ?? "#", detail }]).map(({ pointer, detail }) => {
      const [, name = "", ...rest] = pointer.split("/");
      const field = name.startsWith("strateg") && !this.fallback ? TRIPLE[rest.at(-1)] : name;
      const id = document.querySelector(`.field:not([hidden]) input[name="${CSS.escape(field ?? "")}"]`)?.id;
      return [id && !this.getsAll ? id : this.fallback, detail];
    });
  }
}

/** Repeats in a panel the faults that are shown outside it, where they may be off screen. */
function showBlocked({ node, faults }) {
  const note = node.querySelector(".blocked");
  if (!note) return;
  const lines = faults.filter(([id]) => !node.contains($(id))).map(([id, text]) => (id ? `Correct the field ${labelOf($(id))}: ${text}` : text));
  note.textContent = lines.length ? `This could not be computed. ${[...new Set(lines)].join("\n")}` : "";
}

function showState() {
  for (const panel of panels) panel.node.setAttribute("aria-busy", panel.running !== null);
  $("status").textContent = panels.some((panel) => panel.running) ? "Working…" : "";

  const faults = panels.flatMap((panel) => panel.faults);
  const textFor = (id) => [...new Set(faults.filter(([field]) => field === id).map(([, text]) => text))].join("\n");
  for (const panel of panels) showBlocked(panel);
  $("trouble").textContent = textFor(null);
  $("report-error").textContent = textFor("report");
  for (const input of document.querySelectorAll(".field input:not([type=range]), .field textarea")) {
    const id = `${input.id}-error`, text = textFor(input.id);
    if (!$(id)) input.after(element("span", { id, class: "error", role: "alert" }));
    if ($(id).textContent !== text) $(id).textContent = text;
    input.setAttribute("aria-describedby", id);
    input.setAttribute("aria-invalid", text !== "");
  }
}
