// The sheet of one instance, with live values.

import { ask, byId, make, showValue } from "./elements.js";

export class Diagram {
  #prefix = "";
  /** @type {Array<[string, Element, Element]>} */
  #nodes = [];

  /** @param {Function} choose */
  constructor(choose) {
    byId("fit").onchange = ({ target }) => byId("diagram").classList.toggle("fit", target.checked);
    byId("diagram").onclick = ({ target }) => {
      const { signal, instance } = target.closest("[data-signal], [data-instance]")?.dataset ?? {};
      if (signal) choose(this.#prefix + signal);
      if (instance) this.enter(`${this.#prefix}${instance}.`);
    };
  }

  /** @param {import("./elements.js").Program} program */
  load(program) {
    this.places = program.places;
    return this.enter(this.#prefix);
  }

  /** Shows the instance at a path, or the main one if that has gone. @param {string} prefix */
  async enter(prefix) {
    const trail = [this.places.find((place) => place.prefix === prefix) ?? this.places[0]];
    const { svg } = await ask("diagram", { prefix: trail[0].prefix });
    this.#prefix = trail[0].prefix;
    while (trail[0].parent !== null) trail.unshift(this.places[trail[0].parent]);
    const link = (place, index) => {
      const name = index ? place.prefix.slice(trail[index - 1].prefix.length, -1) : place.component;
      return make("a", { onclick: () => this.enter(place.prefix) }, name);
    };
    byId("trail").replaceChildren(...trail.map(link));

    const picture = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
    byId("diagram").replaceChildren(picture);
    picture.style.maxHeight = `${1.3 * picture.getAttribute("height")}px`;
    this.#nodes = [...picture.querySelectorAll("[data-signal]")].map((node) => {
      const value = document.createElementNS(picture.namespaceURI, "text");
      value.setAttribute("class", "value");
      value.setAttribute("x", node.firstElementChild.getBBox().width - 4);
      value.setAttribute("y", -3);
      return [this.#prefix + node.dataset.signal, node, node.appendChild(value)];
    });
  }

  get wanted() {
    return this.#nodes.map(([name]) => name);
  }

  /** @param {import("./elements.js").Sight} sight */
  show(sight) {
    for (const [name, node, value] of this.#nodes) {
      showValue(value, name, sight);
      node.classList.toggle("on", sight.values.get(name)?.text === "true");
    }
  }
}
