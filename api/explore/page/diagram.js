// The bifurcation diagram. A line marks the parameter's value, and dragging it moves the slider.

import { INK, dot, fillLegend } from "./marks.js";
import { Plot, numberText, padded, rounded } from "./plot.js";

const STYLES = {
  equilibria: { true: { colour: INK, width: 2 }, false: { colour: "#d55e00", width: 1.3, dash: [4, 3] } },
  cycles: { true: { colour: "#009e73", width: 2 }, false: { colour: "#cc79a7", width: 1.6, dash: [2, 2] } },
};
const CURRENT = { colour: "#0072b2", width: 1.6 };
const LABEL_GAP = 22; // pixels

export class Diagram {
  /** `slider()` gives the slider of the parameter that is varied. */
  constructor(model, state, layers, slider) {
    Object.assign(this, { model, state, layers, slider });
    this.choice = document.getElementById("diagram-state");
    this.choice.append(...model.states.map(({ name }) => new Option(name)));
    this.plot = new Plot(document.getElementById("diagram"), () => this.#paint());
    this.choice.onchange = () => this.plot.redraw();
    const { canvas } = this.plot;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      slider().slideTo(this.plot.pointAt(event)[0]);
    };
    canvas.onpointermove = (event) => {
      if (canvas.hasPointerCapture(event.pointerId)) slider().slideTo(this.plot.pointAt(event)[0]);
      else canvas.title = this.#namesNear(event);
    };
    fillLegend(document.getElementById("diagram-legend"), [
      [STYLES.equilibria.true, "stable"],
      [STYLES.equilibria.false, "unstable"],
      [STYLES.cycles.true, "stable cycle"],
      [STYLES.cycles.false, "unstable cycle"],
    ]);
  }

  get #found() {
    const { data } = this.layers.diagram;
    return data?.vary === this.slider().name ? data : { lines: [], points: [] };
  }

  #namesNear(event) {
    if (!this.plot.view) return "";
    const { name, range } = this.slider();
    const [here, width] = [this.plot.pointAt(event)[0], range[1] - range[0]];
    const near = this.#found.points.filter(({ at }) => Math.abs(at - here) < 0.03 * width);
    return near.map((point) => `${point.name} at ${name} = ${numberText(rounded(point.at, 1e-6 * width))}`).join("\n");
  }

  #paint() {
    const { plot } = this;
    const { context } = plot;
    const [axis, { name, range, value }] = [this.choice.selectedIndex, this.slider()];
    const { lines, points } = this.#found;
    const heights = padded(this.#extent(lines, axis), 0.1);
    plot.frame([padded(range, 0.01), heights], [name, this.model.states[axis].name]);
    context.globalAlpha = this.layers.diagram.isStale ? 0.25 : 1;
    for (const line of lines) {
      const curve = Array.from(line.at, (at, k) => [at, line.states[2 * k + axis]]).flat();
      plot.line(curve, STYLES[line.of][line.stable]);
    }
    this.#label(points, axis);
    context.globalAlpha = 1;
    plot.line([value, heights[0], value, heights[1]], CURRENT);
    const { data, isStale } = this.layers.points;
    for (const { point } of data && !isStale ? data.points : []) dot(context, plot.x(value), plot.y(point[axis]), CURRENT.colour, 3);
  }

  /** What the lines span, but not a branch that runs off to infinity. */
  #extent(lines, axis) {
    const [low, high] = this.state.home[axis];
    const near = (value) => low - 2 * (high - low) < value && value < high + 2 * (high - low);
    const all = lines.flatMap(({ states }) => Array.from(states).filter((value, k) => k % 2 === axis && Number.isFinite(value)));
    const values = (all.some(near) ? all.filter(near) : all).sort((a, b) => a - b);
    return values.length ? [values[0], values.at(-1)] : [low, high];
  }

  #label(points, axis) {
    const { plot } = this;
    const taken = [];
    for (const { at, point, label } of points) {
      const x = plot.x(at);
      let y = point ? plot.y(point[axis]) - 10 : plot.top + 8;
      if (point) dot(plot.context, x, y + 10, INK, 3);
      else plot.line([at, plot.view[1][0], at, plot.view[1][1]], { colour: "#b4b9c0", dash: [2, 3] });
      while (taken.some(([u, v]) => Math.abs(u - x) < LABEL_GAP && Math.abs(v - y) < 11)) y += 11;
      taken.push([x, y]);
      plot.text(label, Math.min(Math.max(x, plot.left + 10), plot.left + plot.width - 10), y, "center", INK);
    }
  }
}
