// One state of the clicked orbits against time.

import { STYLES } from "./marks.js";
import { Plot, padded } from "./plot.js";

const REACH = 5; // views beyond which an escaping orbit is cut off

export function seriesPlot(axis, model, state, layers) {
  const plot = new Plot(document.getElementById(`series-${axis}`), () => {
    const { orbits = [], duration } = layers.orbits.data ?? {};
    const curves = orbits.map(({ t, curve }) => interleaved(t, curve, axis));
    const runs = (sign) => orbits.some(({ t }) => sign * t.at(-1) > 0);
    const times = [runs(-1) ? -duration : 0, runs(1) || !runs(-1) ? (duration ?? 1) : 0];
    const labels = [axis ? "time" : "", model.states[axis].name];
    plot.frame([times, padded(extent(orbits, axis, state.home[axis]), 0.08)], labels, axis ? 34 : 4);
    plot.context.globalAlpha = layers.orbits.isStale ? 0.25 : 1;
    curves.forEach((curve, k) => plot.line(curve, k === curves.length - 1 ? STYLES.orbit : STYLES.earlierOrbit));
  });
  return plot;
}

function interleaved(t, curve, axis) {
  return curve.map((_, k) => (k % 2 ? curve[k - 1 + axis] : t[k / 2]));
}

function extent(orbits, axis, [floor, ceiling]) {
  let [low, high] = [Infinity, -Infinity];
  for (const { curve } of orbits) {
    const reach = REACH * (ceiling - floor + Math.abs(curve[axis] - floor));
    for (let k = axis; k < curve.length; k += 2) {
      if (Math.abs(curve[k] - curve[axis]) < reach) [low, high] = [Math.min(low, curve[k]), Math.max(high, curve[k])];
    }
  }
  if (low > high) return [floor, ceiling];
  return high - low > 1e-9 * Math.abs(high) ? [low, high] : [high, high];
}
