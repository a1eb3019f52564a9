// Small helpers. All text reaches the page as text nodes, never as markup.

export const $ = (id) => document.getElementById(id);

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function formatted(value) {
  if (value === null) return "undefined";
  return Math.abs(value) < 1e7 ? value.toFixed(4).replace(/^-(0\.0+)$/, "$1") : value.toExponential(4);
}

/**
 * Lists a panel's warnings. Each is a text, or a `text` with a `place` to put before it.
 * Those whose texts differ only in their numbers are folded into one item.
 */
export function showWarnings(panel, warnings) {
  const kinds = new Map();
  for (const warning of warnings) {
    const { place = "", text = warning } = warning;
    const kind = text.replace(/-?\d+(\.\d+)?/g, "0");
    kinds.set(kind, (kinds.get(kind) ?? new Set()).add(place + text));
  }
  const item = (content) => element("li", {}, content);
  const folded = (first, others) => element("details", {},
    element("summary", {}, `${first} (and ${others.length} more like it)`), element("ul", {}, ...others.map(item)));
  const items = [...kinds.values()].map(([first, ...others]) => item(others.length ? folded(first, others) : first));
  panel.querySelector(".warnings")?.replaceChildren(...items);
}

/** Returns a field's label in quotes, without the example that may follow a comma. */
export const labelOf = (field) => `“${field.labels[0].textContent.replace(/, (as in|if not|as JSON).*/, "").trim()}”`;

export const ranged = (ends, decimals = 2) => (ends.includes(null) ? formatted(null) : ends.map((end) => end.toFixed(decimals)).join(" to "));
