// The page's state, and what is asked for when each part of it changes.

import { Diagram } from "./diagram.js";
import { showFindings } from "./findings.js";
import { Lane, ask } from "./lanes.js";
import { Layer } from "./layers.js";
import { numberText, padded } from "./plot.js";
import { Portrait } from "./portrait.js";
import { offerSaving } from "./saving.js";
import { seriesPlot } from "./series.js";
import { Slider } from "./sliders.js";

const DIAGRAM_DELAY = 150; // milliseconds of rest before the diagram is computed again
const PAINT_DELAY = 45; // milliseconds that a layer may wait for the others
const byId = (id) => document.getElementById(id);

const model = await (await fetch("api/model")).json();
const state = { scenario: "", view: null, home: null, isFitting: false, starts: [], duration: null, complaint: "" };

const table = (names, make) => Object.fromEntries(names.map((name) => [name, make(name)]));
const layers = table(["flow", "orbits", "points", "curves", "diagram"], (job) => new Layer(job, show));
const lanes = table(["flow", "orbits", "structure", "diagram"], () => new Lane(showActivity));
const sliders = model.parameters.map((parameter) => new Slider(parameter, update, request));
const varied = () => sliders[byId("vary").selectedIndex];
const hasDiagram = sliders.length > 0 && !model.obstacle;

const portrait = new Portrait(model, state, layers, { look, launch });
const diagram = hasDiagram ? new Diagram(model, state, layers, varied) : null;
const series = [0, 1].map((axis) => seriesPlot(axis, model, state, layers));

function request() {
  const { scenario, view, starts, duration } = state;
  return { scenario, view, starts, duration, params: Object.fromEntries(sliders.map(({ name, text }) => [name, text])) };
}

function update() {
  updatePortrait();
  updateOrbits();
  if (diagram) updateDiagram();
}

function updatePortrait() {
  const scene = request();
  const key = JSON.stringify(scene.params);
  layers.flow.want(key);
  lanes.flow.submit((signal) => layers.flow.load(scene, key, signal));
  const structure = model.obstacle ? [] : [layers.points, layers.curves];
  structure.forEach((layer) => layer.want(key));
  lanes.structure.submit(async (signal) => {
    for (const layer of structure) await layer.load(scene, key, signal);
    if (state.isFitting) await fitView(scene, signal);
  });
}

async function fitView(scene, signal) {
  const { view } = await ask("home", scene, signal).catch(() => ({ view: state.view }));
  if (signal.aborted || !state.isFitting || scene.scenario !== state.scenario) return;
  state.home = view;
  look(view.map((side) => padded(side, 0.025)));
  updateOrbits();
  diagram?.plot.redraw();
}

function updateOrbits() {
  const scene = request();
  const key = JSON.stringify(scene.params);
  layers.orbits.want(key);
  lanes.orbits.submit(async (signal) => {
    // The duration that suits the first orbit is kept, so that the time axis stands still under a slider.
    const isLoaded = await layers.orbits.load(scene, key, signal);
    if (isLoaded && !state.duration && !state.isFitting && scene.starts === state.starts) setDuration(layers.orbits.data.duration);
  });
}

let diagramKey = null;
let diagramTimer = null;

function updateDiagram() {
  const { name, range } = varied();
  const scene = { ...request(), vary: name, range };
  const key = JSON.stringify([name, range, { ...scene.params, [name]: null }]);
  diagram.plot.redraw();
  if (key === diagramKey) return;
  layers.diagram.want((diagramKey = key));
  clearTimeout(diagramTimer);
  diagramTimer = setTimeout(() => {
    diagramTimer = null;
    lanes.diagram.submit(async (signal) => {
      const isLoaded = await layers.diagram.load({ ...scene, cycles: false }, key, signal);
      if (isLoaded && key === diagramKey) await layers.diagram.load({ ...scene, cycles: true }, key, signal);
    });
  }, DIAGRAM_DELAY);
  showActivity();
}

function look(view) {
  Object.assign(state, { view, isFitting: false });
  portrait.plot.redraw();
  updatePortrait();
}

function launch(point, backward) {
  const isInDomain = model.domain.every(([low, high], axis) => (low ?? -Infinity) <= point[axis] && point[axis] <= (high ?? Infinity));
  if (isInDomain) setStarts([...state.starts, { point, backward }].slice(-model.mostOrbits));
}

function setStarts(starts) {
  state.starts = starts;
  portrait.plot.redraw();
  updateOrbits();
}

function setDuration(duration) {
  state.duration = duration > 0 && duration < Infinity ? duration : null;
  byId("duration").value = state.duration ? numberText(state.duration) : "";
}

function adopt({ name, sliders: settings, view, point, duration }) {
  Object.assign(state, { scenario: name, view, home: view, isFitting: true, starts: point ? [{ point }] : [] });
  byId("scenario").value = name;
  setDuration(duration);
  portrait.plot.redraw();
  sliders.forEach((slider, k) => slider.set(settings[k]));
  update();
}

const unshown = new Set();
let showTimer = null;

/** Layers that arrive close together are painted together; a quick one does not wait long for a slow one. */
function show(layer) {
  unshown.add(layer.job);
  showTimer ??= setTimeout(showArrivals, PAINT_DELAY);
}

function showArrivals() {
  clearTimeout(showTimer);
  showTimer = null;
  for (const job of unshown) {
    const { data } = layers[job];
    if (job === "points" || job === "curves") showFindings(job, layers[job]);
    if (job !== "diagram") portrait.plot.redraw();
    if (job === "diagram" || job === "points") diagram?.plot.redraw();
    if (job === "orbits") {
      series.forEach((plot) => plot.redraw());
      showStatus("orbit-status", data?.orbits.length ? data.orbits.at(-1).message : "click in the portrait");
    }
  }
  unshown.clear();
  showProblems();
}

function showStatus(id, text) {
  Object.assign(byId(id), { textContent: text, title: text });
}

function showProblems() {
  const problems = [state.complaint, ...["flow", "orbits", "points", "curves"].map((job) => layers[job].problem)];
  byId("diagram-problem").textContent = layers.diagram.problem;
  byId("problems").textContent = [...new Set(problems)].filter(Boolean).join("\n");
}

function showActivity() {
  const isContinuing = lanes.diagram.isBusy || diagramTimer !== null;
  const isBusy = lanes.flow.isBusy || lanes.structure.isBusy || lanes.orbits.isBusy;
  if (!isBusy) showArrivals();
  document.querySelector("main").ariaBusy = isBusy;
  byId("bifurcations").ariaBusy = isContinuing;
  showStatus("diagram-status", isContinuing ? "computing…" : layers.diagram.data?.unfinished ? "a branch stops short" : "");
}

function showModel() {
  document.title = byId("title").textContent = byId("title").title = model.title;
  byId("equations").innerHTML = model.equations; // MathML, escaped by the server
  byId("sliders").append(...sliders.map(({ element }) => element));
  byId("scenarios").hidden = model.scenarios.length < 2;
  for (const { name, description } of model.scenarios) {
    byId("scenario").append(new Option([name, description].filter(Boolean).join(": "), name));
  }
  byId("vary").append(...sliders.map(({ name }) => new Option(name, name, false, name === model.vary)));
  byId("bifurcations").hidden = !hasDiagram;
  if (model.obstacle) byId("findings").textContent = model.obstacle;
}

byId("scenario").onchange = ({ target }) => adopt(model.scenarios[target.selectedIndex]);
byId("vary").onchange = updateDiagram;
byId("zoom-in").onclick = () => portrait.zoom(1 / 1.5);
byId("zoom-out").onclick = () => portrait.zoom(1.5);
byId("fit").onclick = () => {
  state.isFitting = true;
  updatePortrait();
};
byId("clear").onclick = () => setStarts([]);
byId("duration").onchange = ({ target }) => {
  setDuration(Number(target.value));
  updateOrbits();
};
offerSaving(model, request, (message) => {
  state.complaint = message;
  showProblems();
});
showModel();
adopt(model.start);
