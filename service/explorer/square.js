// A heat map over the square, with p_c to the right and p_d upward.

import { element, formatted } from "./dom.js";

// ColorBrewer's Purples, as in the service's figures.
const COLOURS = [[252, 251, 253], [218, 218, 235], [158, 154, 200], [106, 81, 163], [63, 0, 125]];
const UNDEFINED = [217, 201, 163];
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const clamped = (x) => Math.min(1, Math.max(0, x));
const rounded = (x) => Math.round(100 * clamped(x)) / 100;

function colour(share) {
  const place = share * (COLOURS.length - 1), i = Math.min(Math.floor(place), COLOURS.length - 2);
  return COLOURS[i].map((low, channel) => low + (COLOURS[i + 1][channel] - low) * (place - i));
}

function painted(rows) {
  const canvas = Object.assign(element("canvas"), { width: rows[0].length, height: rows.length });
  const pixels = Uint8ClampedArray.from(rows.flat().flatMap((rgb) => [...rgb, 255]));
  canvas.getContext("2d").putImageData(new ImageData(pixels, canvas.width), 0, 0);
  return canvas;
}

function place(node, x, y) {
  Object.assign(node.style, { left: `${100 * x}%`, top: `${100 * (1 - y)}%` });
}

export class Square {
  /** With `choose`, a click or an arrow key calls it with a point. Without, they read values. */
  constructor(root, whose, choose = null) {
    const span = (text) => element("span", {}, text);
    const axis = (name, label) => element("div", { class: name }, span("0"), span(label), span("1"));
    this.canvas = element("canvas", { width: 600, height: 600 });
    this.marker = element("span", { class: "marker", hidden: "" });
    const about = `Heat map over ${whose}p_c and p_d. Use the arrow keys to move.`;
    this.plot = element("div", { class: "plot", tabindex: 0, role: "application", "aria-label": about }, this.canvas, this.marker);
    this.ends = [span(""), span("")];
    this.readout = element("div", { class: "readout", "aria-live": "polite" });
    const ramp = painted([Array.from({ length: 64 }, (_, i) => colour(i / 63))]);
    const legend = element("div", { class: "legend" }, this.ends[0], ramp, this.ends[1]);
    root.append(axis("y-axis", `${whose}chance of C after a D (p_d)`), this.plot, axis("x-axis", `${whose}chance of C after a C (p_c)`), legend, this.readout);
    this.point = [0.5, 0.5];

    const go = (point) => {
      this.mark(point);
      this.read(point);
      choose?.(point);
    };
    this.plot.addEventListener("pointermove", (event) => this.read(this.pointOf(event)));
    this.plot.addEventListener("pointerleave", () => (this.readout.textContent = ""));
    this.plot.addEventListener("click", (event) => go(this.pointOf(event)));
    this.plot.addEventListener("keydown", (event) => {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      const step = event.shiftKey ? 0.1 : 0.01;
      go(this.point.map((x, axis) => rounded(x + step * ARROWS[event.key][axis])));
    });
  }

  pointOf({ clientX, clientY }) {
    const box = this.plot.getBoundingClientRect();
    return [(clientX - box.left) / box.width, (box.bottom - clientY) / box.height].map(rounded);
  }

  mark(point) {
    this.marker.hidden = !point.every((x) => typeof x === "number" && x === clamped(x));
    if (!this.marker.hidden) place(this.marker, ...(this.point = point));
  }

  label(text, x, y) {
    const node = element("span", { class: "classic" }, text);
    place(node, x, y);
    node.style.translate = `${-100 * x}% ${-100 * (1 - y)}%`;
    this.marker.before(node);
  }

  /** Says the value at the nearest computed point, under that point's own coordinates. */
  read(point) {
    if (!this.grid) return;
    const { p_c, p_d, metrics } = this.grid;
    const [j, i] = point.map((x) => Math.round(x * (p_c.length - 1)));
    this.readout.textContent = `p_c ${p_c[j]}, p_d ${p_d[i]}: ${formatted(metrics[this.metric][i][j])}`;
  }

  draw(grid, metric) {
    Object.assign(this, { grid, metric });
    const rows = grid.metrics[metric], defined = rows.flat().filter((value) => value !== null);
    const low = Math.min(...defined), high = Math.max(...defined);
    const flat = high - low <= 2 * grid.error[metric];
    const shade = (value) => (value === null ? UNDEFINED : colour(flat ? 0.5 : (value / 2 - low / 2) / (high / 2 - low / 2)));
    const image = painted(rows.map((row) => row.map(shade)).reverse());
    // The outer points lie on the edges, so half of each outer pixel is cut off.
    const inner = rows.length - 1;
    this.canvas.getContext("2d").drawImage(image, 0.5, 0.5, inner, inner, 0, 0, 600, 600);
    [low, high].forEach((end, i) => (this.ends[i].textContent = formatted(defined.length ? end : null)));
    this.readout.textContent = "";
  }
}
