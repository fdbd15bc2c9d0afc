// Scrolling timing diagrams for booleans, events and symbols, and plots for numbers.

import { brief, byId } from "./elements.js";

const MOST_PLOTS = 24;
const MOST_SAMPLES = 20000;
const [NAMES, VALUES, AXIS] = [130, 86, 22];
const [INK, FAINT, LINE, ACCENT, BAD] = ["#1f2937", "#64748b", "#e2e8f0", "#2563eb", "#dc2626"];
const FONT = '11px "DejaVu Sans Mono", Menlo, Consolas, monospace';

const heightOf = (signal) => (signal.kind === "number" ? 48 : 28);
const cut = (text, width) => (text.length * 6.7 > width ? `${text.slice(0, Math.max(0, width / 6.7 - 1))}…` : text);

export class Plots {
  /** @type {Map<string, {after: number, samples: Array<[number, import("./elements.js").Shown]>}>} */
  #plots = new Map();
  #signals = null;
  #canvas = byId("plots").firstElementChild;
  #pen = this.#canvas.getContext("2d");

  /** @param {Function} choose */
  constructor(choose) {
    this.#canvas.onclick = ({ offsetY }) => {
      let bottom = AXIS;
      const hit = this.#lanes().find(([signal]) => offsetY < (bottom += heightOf(signal)));
      if (hit) choose(hit[0].name);
    };
  }

  /** @param {import("./elements.js").Program} program */
  load(program) {
    if (!this.#signals) program.plots.forEach((name) => this.toggle(name));
    this.#signals = new Map(program.signals.map((signal) => [signal.name, signal]));
  }

  /** @param {string} name */
  has(name) {
    return this.#plots.has(name);
  }

  /** Tells whether the signal is plotted now. @param {string} name */
  toggle(name) {
    if (!this.#plots.delete(name) && this.#plots.size < MOST_PLOTS) this.#plots.set(name, { after: 0, samples: [] });
    return this.has(name);
  }

  get wanted() {
    return Object.fromEntries([...this.#plots].map(([name, { after }]) => [name, after]));
  }

  /** @param {object} news by name @param {number} newest */
  extend(news, newest) {
    for (const [name, samples] of Object.entries(news)) {
      const plot = this.#plots.get(name);
      if (!plot) continue;
      plot.after = newest;
      plot.samples.push(...samples);
      plot.samples.splice(0, plot.samples.length - MOST_SAMPLES);
    }
  }

  #lanes() {
    return [...this.#plots].map(([name, { samples }]) => [this.#signals.get(name), samples]).filter(([signal]) => signal);
  }

  #text(text, x, y, colour, align = "left") {
    Object.assign(this.#pen, { fillStyle: colour, textAlign: align }).fillText(text, x, y);
  }

  #axis(start, span, x, height) {
    const power = 10 ** Math.floor(Math.log10(span / 5));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= span / 8);
    for (let tick = Math.max(0, Math.ceil(start / step)); tick * step <= start + span; tick++) {
      Object.assign(this.#pen, { fillStyle: LINE }).fillRect(x(tick * step), AXIS - 4, 1, height);
      this.#text(`${Number((tick * step).toPrecision(9))}s`, x(tick * step), 11, FAINT, "center");
    }
  }

  /** Each piece is a value, with where it begins and ends. */
  #trace(signal, pieces, top, height) {
    const pen = this.#pen;
    const numbers = pieces.map(([shown]) => shown.number).filter(Number.isFinite);
    const range = [numbers.reduce((a, b) => Math.min(a, b), Infinity), numbers.reduce((a, b) => Math.max(a, b), -Infinity)];
    const [low, high] = signal.kind === "bool" ? [0, 1] : range;
    const y = (number) => top + height * (high > low ? (high - number) / (high - low) : 0.5);
    const line = new Path2D();
    let joined = false;
    for (const [shown, left, right] of pieces) {
      const hasNumber = Number.isFinite(shown.number) && signal.kind !== "other";
      if (shown.cause) {
        Object.assign(pen, { fillStyle: "#fee2e2" }).fillRect(left, top, signal.discrete ? 3 : right - left, height);
      } else if (signal.discrete) {
        line.moveTo(left, top + height);
        line.lineTo(left, signal.kind === "number" && hasNumber ? y(shown.number) - 2 : top);
      } else if (hasNumber) {
        line[joined ? "lineTo" : "moveTo"](left, y(shown.number));
        line.lineTo(right, y(shown.number));
        if (signal.kind === "bool" && shown.number) Object.assign(pen, { fillStyle: "#dbeafe" }).fillRect(left, top, right - left, height);
      } else {
        line.roundRect(left, top, right - left, height, 4);
      }
      if (!hasNumber && shown.text !== "()" && right - left > 28) this.#text(cut(shown.text, right - left - 8), left + 5, top + height / 2, shown.cause ? BAD : INK);
      joined = hasNumber;
    }
    Object.assign(pen, { strokeStyle: ACCENT, lineWidth: 1.5 }).stroke(line);
    if (signal.kind === "number" && high > low) {
      this.#text(String(Number(high.toPrecision(4))), NAMES - 5, top + 2, FAINT, "right");
      this.#text(String(Number(low.toPrecision(4))), NAMES - 5, top + height - 1, FAINT, "right");
    }
  }

  /** @param {import("./elements.js").Sight} sight */
  show({ time }) {
    const lanes = this.#lanes();
    const width = byId("plots").clientWidth;
    const height = lanes.reduce((sum, [signal]) => sum + heightOf(signal), AXIS);
    Object.assign(this.#canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    Object.assign(this.#canvas.style, { width: `${width}px`, height: `${height}px` });
    Object.assign(this.#pen, { font: FONT, textBaseline: "middle" }).scale(devicePixelRatio, devicePixelRatio);

    const span = Number(byId("window").value);
    const start = Math.max(0, time - span);
    const x = (at) => NAMES + (Math.max(0, at - start) / span) * (width - NAMES - VALUES);
    this.#axis(start, span, x, height);
    let top = AXIS;
    for (const [signal, samples] of lanes) {
      const first = samples.findLastIndex(([at]) => at < start);
      const visible = samples.slice(signal.discrete ? first + 1 : Math.max(0, first));
      const pieces = visible.map(([at, shown], index) => [shown, x(at), x(visible[index + 1]?.[0] ?? time)]);
      const [lane, last] = [heightOf(signal), samples.at(-1)?.[1]];
      this.#trace(signal, pieces, top + 6, lane - 12);
      this.#text(cut(signal.name, NAMES - 16), 12, top + lane / 2, INK);
      if (last && last.text !== "()") this.#text(cut(brief(last), VALUES - 14), width - 8, top + lane / 2, last.cause ? BAD : ACCENT, "right");
      top += lane;
      Object.assign(this.#pen, { fillStyle: LINE }).fillRect(0, top - 1, width, 1);
    }
  }
}
