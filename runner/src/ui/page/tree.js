// The signals, by instance or by search. Only the rows in view exist in the document.

import { byId, make, showValue } from "./elements.js";

const ROW = 24;

export class Tree {
  #open = new Set([""]);
  #rows = [];
  /** @type {Map<string, Element>} */
  #cells = new Map();
  #sight = null;
  chosen = null;

  /** @param {import("./plots.js").Plots} plots @param {Function} choose @param {Function} enter */
  constructor(plots, choose, enter) {
    Object.assign(this, { plots, choose, enter });
    byId("search").oninput = () => {
      byId("tree").scrollTop = 0;
      this.#list();
    };
    byId("tree").onscroll = () => this.draw();
    addEventListener("resize", () => this.draw());
  }

  /** @param {import("./elements.js").Program} program */
  load(program) {
    this.program = program;
    this.contents = program.places.map(() => ({ signals: [], places: [] }));
    for (const signal of program.signals) this.contents[signal.place].signals.push(signal);
    program.places.forEach(({ parent }, index) => this.contents[parent]?.places.push(index));
    this.#list();
  }

  #list() {
    const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
    const { signals, places } = this.program;
    const rows = [];
    const visit = (index, depth) => {
      const cut = places[index].prefix.length;
      for (const signal of this.contents[index].signals) rows.push({ signal, depth: signal.array ? depth + 1 : depth, label: signal.name.slice(cut) });
      for (const inner of this.contents[index].places) {
        const place = places[inner];
        rows.push({ place, depth, label: place.prefix.slice(cut, -1) });
        if (this.#open.has(place.prefix)) visit(inner, depth + 1);
      }
    };
    if (words.length === 0) visit(0, 0);
    for (const signal of words.length ? signals : []) {
      const name = signal.name.toLowerCase();
      if (words.every((word) => name.includes(word))) rows.push({ signal, depth: 0, label: signal.name });
    }
    this.#rows = rows;
    byId("tree-rows").style.height = `${rows.length * ROW}px`;
    this.draw();
  }

  #placeRow({ place, label }) {
    const isOpen = this.#open.has(place.prefix);
    const onclick = () => {
      if (!this.#open.delete(place.prefix)) this.#open.add(place.prefix);
      this.enter(place.prefix);
      this.#list();
    };
    const parts = [make("span", { className: "name" }, label), make("span", { className: "value" }, place.component)];
    return make("div", { className: "row place", onclick }, isOpen ? "▾" : "▸", ...parts);
  }

  #signalRow({ signal, label }) {
    const plotted = make("input", { type: "checkbox", title: "Plot", checked: this.plots.has(signal.name) });
    plotted.onclick = (event) => {
      event.stopPropagation();
      plotted.checked = this.plots.toggle(signal.name);
    };
    const value = make("span", { className: "value" });
    this.#cells.set(signal.name, value);
    const className = signal.name === this.chosen ? "row chosen" : "row";
    const properties = { className, title: `${signal.name}: ${signal.type}`, onclick: () => this.choose(signal.name) };
    const row = make("div", properties, plotted, make("span", { className: "name" }, label), value);
    row.dataset.name = signal.name;
    return row;
  }

  draw() {
    const first = Math.max(0, Math.floor(byId("tree").scrollTop / ROW) - 5);
    this.#cells.clear();
    const rows = this.#rows.slice(first, first + byId("tree").clientHeight / ROW + 12).map((row, index) => {
      const element = row.place ? this.#placeRow(row) : this.#signalRow(row);
      Object.assign(element.style, { top: `${(first + index) * ROW}px`, paddingLeft: `${10 + 14 * row.depth}px` });
      return element;
    });
    byId("tree-rows").replaceChildren(...rows);
    if (this.#sight) this.show(this.#sight);
  }

  get wanted() {
    return [...this.#cells.keys()];
  }

  /** @param {import("./elements.js").Sight} sight */
  show(sight) {
    this.#sight = sight;
    for (const [name, cell] of this.#cells) showValue(cell, name, sight);
  }
}
