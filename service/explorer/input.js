// The one input that the standings follow: the pasted text, or the files that came last.

import { $, labelOf } from "./dom.js";

let files = [];
// Whether the reading options are unchanged since the user last asked for a ranking.
let optionsAreUsed = false;

/** What is to be read now, as a list of files. */
export const current = () => files;

const namesOf = (some) => [...some].map(({ name }) => name).join(", ");
const optionFields = () => [...$("reading").querySelectorAll("input, select, textarea")];

/** Returns the reading options that are set and in sight, in words, or "" if there are none. */
export function describeOptions() {
  return optionFields().filter((field) => !field.closest("[hidden]")).flatMap((field) => {
    if (field.type === "checkbox") return field.checked ? [labelOf(field)] : [];
    const value = field.value.trim() && (field.selectedOptions?.[0].text ?? field.value.trim().replaceAll("\n", ", "));
    return value ? [`${labelOf(field)} ${value}`] : [];
  }).join("; ");
}

/** `onRead` is called when the input is to be read, and `onGone` when it changes. */
export function watch(onRead, onGone) {
  function replace(next) {
    files = next;
    $("input-name").textContent = namesOf(files);
    $("input").hidden = !files.length;
    onGone();
  }

  function read() {
    optionsAreUsed = true;
    onRead();
  }

  function take(chosen) {
    if (!chosen.length) return;
    // A file that is chosen again has probably been corrected, and needs the same options.
    if (namesOf(chosen) === namesOf(files)) optionsAreUsed = false;
    forgetOptions();
    $("pasted").value = "";
    replace([...chosen]);
    read();
  }

  const takeText = () => replace([new File([$("pasted").value], "the pasted text")]);
  $("pasted").addEventListener("beforeinput", ({ target: { selectionStart, selectionEnd, value } }) => {
    // To correct a part of the text keeps its options. To replace all of it does not.
    if (selectionEnd - selectionStart === value.length) forgetOptions();
  });
  $("pasted").addEventListener("input", () => {
    replace([]);
    $("file").value = "";
  });
  $("entry").addEventListener("submit", (event) => {
    event.preventDefault();
    if (!files.length) takeText();
    read();
  });
  $("reading").addEventListener("input", () => {
    optionsAreUsed = false;
    $("cleared").textContent = "";
  });
  $("reading").addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing || !event.target.matches("textarea")) return;
    event.preventDefault();
    $("entry").requestSubmit();
  });
  // Emptied, so that choosing the same file again counts as a change.
  $("file").addEventListener("click", () => ($("file").value = ""));
  $("file").addEventListener("change", () => take($("file").files));
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      if (type !== "drop") return;
      $("file").value = "";
      take(event.dataTransfer.files);
    });
  }
}

/** Clears the options that an earlier input was read with, and says so. Options set since then are kept. */
function forgetOptions() {
  const old = optionsAreUsed && describeOptions();
  $("cleared").textContent = old ? `The options of the previous input were cleared: ${old}. Set them again if they apply.` : "";
  if (!optionsAreUsed) return;
  optionsAreUsed = false;
  for (const field of optionFields()) {
    if (field.type === "checkbox") field.checked = false;
    else field.value = "";
  }
}
