// Asks the controller for what is on screen, and hands it to the parts of the page.

import { Diagram } from "./diagram.js";
import { ask, byId } from "./elements.js";
import { Chosen, Inputs, command, log } from "./panel.js";
import { Plots } from "./plots.js";
import { Tree } from "./tree.js";

const PERIOD_MS = 100;

let [program, edition, newest, paused] = [null, null, 0, false];

/** @param {string} name */
function choose(name) {
  const signal = program.signals.find((signal) => signal.name === name || signal.name === `${name}[0]`);
  if (!signal) return;
  // An item is explained and forced with its array.
  if (signal.array) return choose(signal.array);
  tree.chosen = signal.name;
  tree.draw();
  chosen.choose(signal);
}

const [plots, diagram, inputs, chosen] = [new Plots(choose), new Diagram(choose), new Inputs(), new Chosen()];
const tree = new Tree(plots, choose, (prefix) => diagram.enter(prefix));

/** @param {string} status */
function showStatus(status) {
  Object.assign(byId("status"), { textContent: status, className: status });
  document.body.classList.toggle("disconnected", status === "disconnected");
}

async function look() {
  const values = [...new Set([tree, inputs, diagram].flatMap((part) => part.wanted))];
  const sight = await ask("look", { values, plots: plots.wanted, log: newest });
  ({ newest, paused } = sight);
  sight.values = new Map(Object.entries(sight.values));
  sight.log.forEach(log);
  plots.extend(sight.plots, newest);
  if (sight.edition !== edition) {
    program = await ask("program");
    document.title = `${(byId("title").textContent = program.name)} – cellr`;
    await Promise.all([plots, tree, inputs, diagram].map((part) => part.load(program)));
    edition = sight.edition;
  }
  [tree, inputs, diagram, plots, chosen].forEach((part) => part.show(sight));
  showStatus(paused ? "paused" : sight.started ? "running" : "waiting for inputs");
  byId("time").textContent = `${sight.time.toFixed(paused ? 3 : 1)} s`;
  byId("forced").textContent = sight.forced.length ? `Forced: ${sight.forced.join(", ")}` : "";
  byId("release-all").hidden = sight.forced.length === 0;
  byId("pause").textContent = paused ? "Resume" : "Pause";
  byId("step").disabled = !paused;
}

byId("pause").onclick = () => command(paused ? "resume" : "pause");
byId("step").onclick = () => command("step");
byId("release-all").onclick = () => command("release");

for (;;) {
  const wait = await look().then(
    () => PERIOD_MS,
    (error) => {
      console.error(error);
      showStatus("disconnected");
      return 20 * PERIOD_MS;
    },
  );
  await new Promise((resolve) => setTimeout(resolve, wait));
}
