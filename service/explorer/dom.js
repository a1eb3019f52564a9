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

export function showWarnings(panel, warnings) {
  const items = [...new Set(warnings)].map((text) => element("li", {}, text));
  panel.querySelector(".warnings")?.replaceChildren(...items);
}

export const ranged = (ends, decimals = 2) => (ends.includes(null) ? formatted(null) : ends.map((end) => end.toFixed(decimals)).join(" to "));
