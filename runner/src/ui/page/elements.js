// The page's two ways out: to the server, and to the document. Text only ever becomes text nodes.

/** @typedef {{text: string, number?: ?number, cause?: string}} Shown */
/** @typedef {{name: string, place: number, type: string, kind: string, discrete: boolean, input: boolean, array?: string}} Signal */
/** @typedef {{prefix: string, parent: ?number, component: string}} Place */
/** @typedef {{name: string, signals: Signal[], places: Place[], plots: string[]}} Program */
/** @typedef {{values: Map<string, Shown>, forced: string[], started: boolean, time: number}} Sight */

/** @param {string} route @param {object} question */
export async function ask(route, question = {}) {
  const response = await fetch(route, { method: "POST", body: JSON.stringify(question) });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** @param {string} id */
export const byId = (id) => document.getElementById(id);

/** @param {string} tag @param {object} properties @param {...(Node|string)} children */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** A value to read at a glance. @param {Shown} shown */
export function brief({ text, number }) {
  return /^-?\d*\.\d{6,}/.test(text) ? String(Number(number.toPrecision(6))) : text;
}

/** @param {Element} element @param {string} name @param {Sight} sight */
export function showValue(element, name, sight) {
  const shown = sight.values.get(name);
  const text = shown && shown.text !== "()" ? brief(shown) : "";
  if (element.textContent !== text) element.textContent = text;
  element.classList.toggle("undefined", Boolean(shown?.cause));
  element.classList.toggle("forced", sight.forced.includes(name));
}
