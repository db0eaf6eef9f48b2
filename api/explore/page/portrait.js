// The phase portrait: its layers, and panning, zooming and clicking in it.

import { STYLES, dot, fillLegend, labelOf, mark } from "./marks.js";
import { Plot, numberText, stroke } from "./plot.js";

const DRAG = 4; // pixels that turn a click into a drag
const STALE = 0.25; // the opacity of a layer that belongs to earlier values

export class Portrait {
  /** `actions` has `look(view)` and `launch(point, backward)`. */
  constructor(model, state, layers, actions) {
    Object.assign(this, { model, state, layers, actions });
    this.plot = new Plot(document.getElementById("portrait"), () => this.#paint());
    this.#listen(this.plot.canvas);
    const [first, second] = model.states.map(({ name }, k) => [STYLES.nullclines[k], `${name}′ = 0`]);
    const structure = [
      [STYLES.separatrix.stable, "stable separatrix"],
      [STYLES.separatrix.unstable, "unstable separatrix"],
    ];
    fillLegend(document.getElementById("legend"), [first, second, ...(model.obstacle ? [] : structure), [STYLES.orbit, "orbit"]]);
  }

  /** Scale the view by `factor` about a place given in shares of it. */
  zoom(factor, shares = [0.5, 0.5]) {
    const view = this.state.view.map(([low, high], axis) => {
      const centre = low + shares[axis] * (high - low);
      return [centre + factor * (low - centre), centre + factor * (high - centre)];
    });
    const isUsable = ([low, high]) => high - low > 1e-11 * Math.max(-low, high, 1e-200) && high - low < 1e200;
    if (view.every(isUsable)) this.actions.look(view);
  }

  #listen(canvas) {
    const { plot, state } = this;
    let grip = null;
    canvas.onpointerdown = (event) => {
      if (event.button !== 0) return;
      grip = { event, view: state.view, isDragged: false };
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (!plot.view) return;
      document.getElementById("pointer").value = `(${plot.pointAt(event).map(numberText).join(", ")})`;
      if (!grip) return;
      grip.isDragged ||= Math.hypot(event.clientX - grip.event.clientX, event.clientY - grip.event.clientY) > DRAG;
      if (!grip.isDragged) return;
      const [from, to] = [plot.shares(grip.event), plot.shares(event)];
      const moved = ([low, high], axis) => [low, high].map((end) => end + (from[axis] - to[axis]) * (high - low));
      this.actions.look(grip.view.map(moved));
    };
    canvas.onpointerup = (event) => {
      const isInside = plot.shares(event).every((share) => share >= 0 && share <= 1);
      if (grip && !grip.isDragged && isInside) this.actions.launch(plot.pointAt(event), event.shiftKey);
      grip = null;
    };
    canvas.onpointercancel = () => (grip = null);
    canvas.onpointerleave = () => (document.getElementById("pointer").value = "");
    canvas.onwheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(Math.max(-0.5, Math.min(0.5, pixels / 500))), plot.shares(event));
    };
  }

  #paint() {
    const { plot } = this;
    plot.frame(this.state.view, this.model.states.map(labelOf));
    this.#layer("flow", ({ arrows, nullclines }) => {
      arrows.forEach((curve) => this.#arrows(curve));
      nullclines.forEach((lines, k) => lines.forEach((line) => plot.line(line, STYLES.nullclines[k])));
    });
    this.#layer("curves", ({ closedOrbits, separatrices }) => {
      for (const curve of closedOrbits) plot.line(curve, STYLES.closedOrbit);
      for (const { curve, manifold } of separatrices) plot.line(curve, STYLES.separatrix[manifold]);
    });
    this.#layer("orbits", ({ orbits }) => {
      orbits.forEach(({ curve }, k) => plot.line(curve, k === orbits.length - 1 ? STYLES.orbit : STYLES.earlierOrbit));
    });
    this.#layer("curves", ({ cycles }) => cycles.forEach(({ curve, stability }) => plot.line(curve, STYLES.cycle[stability])));
    this.#shadeOutside();
    for (const { point } of this.state.starts) dot(plot.context, plot.x(point[0]), plot.y(point[1]), STYLES.orbit.colour);
    this.#layer("points", ({ points, lines }) => {
      for (const line of lines) plot.line(line, STYLES.restCurve);
      for (const each of points) mark(plot.context, plot.x(each.point[0]), plot.y(each.point[1]), each);
    });
  }

  #layer(name, draw) {
    const { data, isStale } = this.layers[name];
    this.plot.context.globalAlpha = isStale ? STALE : 1;
    if (data) draw(data);
    this.plot.context.globalAlpha = 1;
  }

  #arrows(curve) {
    const { plot } = this;
    const { context } = plot;
    plot.line(curve, STYLES.arrow);
    context.beginPath();
    for (let k = 2; k < curve.length; k += 2) {
      if (!Number.isNaN(curve[k + 2]) || Number.isNaN(curve[k] + curve[k - 2])) continue;
      const [x, y] = [plot.x(curve[k]), plot.y(curve[k + 1])];
      const angle = Math.atan2(y - plot.y(curve[k - 1]), x - plot.x(curve[k - 2]));
      context.moveTo(x - 5 * Math.cos(angle - 0.45), y - 5 * Math.sin(angle - 0.45));
      context.lineTo(x, y);
      context.lineTo(x - 5 * Math.cos(angle + 0.45), y - 5 * Math.sin(angle + 0.45));
    }
    stroke(context, STYLES.arrow);
  }

  #shadeOutside() {
    const { plot } = this;
    const { context } = plot;
    const [[left, right], [bottom, top]] = this.model.domain.map((ends, axis) => {
      const [low, high] = plot.view[axis];
      return ends.map((end, side) => Math.min(Math.max(end ?? plot.view[axis][side], low), high));
    });
    context.beginPath();
    context.rect(plot.left, plot.top, plot.width, plot.height);
    context.rect(plot.x(left), plot.y(top), plot.x(right) - plot.x(left), plot.y(bottom) - plot.y(top));
    context.fillStyle = "#626b781c";
    context.fill("evenodd");
  }
}
