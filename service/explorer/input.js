// The one input that the standings follow: the pasted text, or the files that came last.

import { $ } from "./dom.js";

let files = [], wasRead = false;

/** What is to be read now, as a list of files. */
export const current = () => files;

/** `onRead` is called when the input is to be read, and `onGone` when it changes. */
export function watch(onRead, onGone) {
  function replace(next) {
    files = next;
    $("input-name").textContent = files.map(({ name }) => name).join(", ");
    $("input").hidden = !files.length;
    onGone();
  }

  function read() {
    wasRead = true;
    $("standings-panel").scrollIntoView({ block: "nearest" });
    onRead();
  }

  function take(chosen) {
    if (!chosen.length) return;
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

/** Options that an earlier input was read with do not hold for a new one. */
function forgetOptions() {
  if (!wasRead) return;
  wasRead = false;
  for (const field of $("reading").querySelectorAll("input, select, textarea")) {
    if (field.type === "checkbox") field.checked = false;
    else field.value = "";
  }
}
