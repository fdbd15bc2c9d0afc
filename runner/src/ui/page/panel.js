// The operator's side: inputs, forces, explanations and the log.

import { ask, byId, make } from "./elements.js";

const MOST_INPUTS = 60;
const MOST_ENTRIES = 200;

/** @param {{time?: number, trouble: boolean, text: string}} entry */
export function log({ time, trouble, text }) {
  const [list, isShort] = [byId("log"), !text.includes("\n")];
  const stamp = time === undefined ? "" : `${time.toFixed(1)}s${isShort ? "  " : "\n"}`;
  list.append(make("pre", { className: `${trouble ? "trouble" : ""} ${isShort ? "short" : ""}` }, stamp + text));
  if (list.childElementCount > MOST_ENTRIES) list.firstElementChild.remove();
  list.scrollTop = list.scrollHeight;
}

/** Does what the same line would do in the terminal. @param {string} line */
export const command = (line) => ask("command", { line }).catch((error) => log({ trouble: true, text: error.message }));

export class Inputs {
  /** @type {Array<[import("./elements.js").Signal, HTMLInputElement]>} */
  #fields = [];
  #started = false;

  constructor() {
    byId("search").addEventListener("input", () => this.#draw());
    byId("start").onclick = () => {
      const levels = this.#fields.filter(([signal, field]) => !signal.discrete && field.value !== "");
      const entry = ([signal, field]) => [signal.name, field.type === "checkbox" ? field.checked : field.value];
      command(JSON.stringify(Object.fromEntries(levels.map(entry))));
    };
  }

  /** @param {import("./elements.js").Program} program */
  load(program) {
    this.inputs = program.signals.filter((signal) => signal.input);
    this.#draw();
  }

  #control(signal, index) {
    const isSwitch = signal.kind === "bool" && !signal.discrete;
    const field = make("input", isSwitch ? { type: "checkbox" } : { placeholder: signal.type, autocomplete: "off" });
    Object.assign(field, { id: `input-${index}`, name: signal.name });
    const send = (event) => {
      event.preventDefault();
      if (!this.#started && !signal.discrete) return;
      delete field.dataset.edited;
      command(`${signal.name} = ${isSwitch ? field.checked : signal.kind === "event" ? "()" : field.value}`);
    };
    field.oninput = isSwitch ? send : () => (field.dataset.edited = "yes");
    field.style.visibility = signal.kind === "event" ? "hidden" : "";
    this.#fields.push([signal, field]);
    const button = isSwitch ? [] : [make("button", {}, signal.discrete ? "Send" : "Set")];
    return make("form", { onsubmit: send }, make("label", { htmlFor: field.id }, signal.name), field, ...button);
  }

  /** A long list follows the search. */
  #draw() {
    const [word, isLong] = [byId("search").value.trim().toLowerCase(), this.inputs.length > MOST_INPUTS];
    if (!isLong && this.drawn === this.inputs) return;
    const shown = this.inputs.filter(({ name }) => !isLong || name.toLowerCase().includes(word)).slice(0, MOST_INPUTS);
    [this.#fields, this.drawn] = [[], this.inputs];
    const hint = isLong ? `${shown.length} of ${this.inputs.length}; search for the others.` : shown.length ? "" : "None.";
    const controls = shown.map((signal, index) => this.#control(signal, index));
    byId("inputs").replaceChildren(make("div", { className: "hint" }, hint), ...controls);
  }

  get wanted() {
    return this.#fields.map(([signal]) => signal.name);
  }

  /** @param {import("./elements.js").Sight} sight */
  show({ started, values }) {
    this.#started = started;
    byId("start").hidden = started;
    for (const [signal, field] of this.#fields) {
      const shown = values.get(signal.name);
      if (!shown || signal.discrete || field.dataset.edited) continue;
      if (field.type === "checkbox") Object.assign(field, { checked: shown.text === "true", indeterminate: Boolean(shown.cause) });
      else if (field !== document.activeElement) field.value = shown.cause ? "" : shown.text;
    }
  }
}

export class Chosen {
  #name = null;
  #asked = 0;

  constructor() {
    byId("again").onclick = () => this.#explain();
    byId("release").onclick = () => command(`release ${this.#name}`).then(() => this.#explain());
    byId("force").onsubmit = (event) => {
      event.preventDefault();
      command(`force ${this.#name} = ${byId("force-value").value}`).then(() => this.#explain());
    };
  }

  /** @param {import("./elements.js").Signal} signal */
  choose(signal) {
    this.#name = byId("chosen-name").textContent = signal.name;
    Object.assign(byId("force-value"), { value: "", placeholder: signal.type });
    byId("force").hidden = signal.discrete;
    byId("again").hidden = false;
    byId("why").replaceChildren(make("p", { className: "hint" }, "Running the past again…"));
    this.#explain();
  }

  async #explain() {
    const asked = ++this.#asked;
    const paragraphs = ({ time_ns, lines }) =>
      lines.map(({ depth, statement, place, source }, index) => {
        const lead = index === 0 ? `At ${(time_ns / 1e9).toFixed(1)}s, ` : depth > lines[index - 1].depth ? "because " : "and ";
        const quote = place ? [make("code", { title: source }, `${place}  ${source}`)] : [];
        const paragraph = make("p", {}, make("b", {}, lead), statement, ...quote);
        paragraph.style.marginLeft = `${10 * Math.min(depth, 12)}px`;
        return paragraph;
      });
    const answer = await ask("why", { name: this.#name }).then(paragraphs, (error) => [make("p", { className: "trouble" }, error.message)]);
    if (asked === this.#asked) byId("why").replaceChildren(...answer);
  }

  /** @param {import("./elements.js").Sight} sight */
  show({ forced }) {
    byId("release").disabled = !forced.includes(this.#name);
  }
}
