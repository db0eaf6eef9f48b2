// How things look: the same colours and shapes as in ppm's printed portraits.

import { stroke } from "./plot.js";

export const INK = "#1a1a1a";
export const STYLES = {
  arrow: { colour: "#b4b9c0" },
  nullclines: [
    { colour: "#0072b2", width: 1.8, dash: [2.5, 2.5] },
    { colour: "#e69f00", width: 1.8, dash: [2.5, 2.5] },
  ],
  separatrix: { stable: { colour: "#009e73", width: 1.5 }, unstable: { colour: "#d55e00", width: 1.5 } },
  cycle: {
    stable: { colour: INK, width: 2.8 },
    unstable: { colour: "#cc79a7", width: 2.8, dash: [8, 4] },
    "semi-stable": { colour: "#cc79a7", width: 2.8, dash: [10, 3, 2, 3] },
  },
  closedOrbit: { colour: "#0072b2" },
  restCurve: { colour: "#1a1a1a99", width: 4 },
  orbit: { colour: "#6a3d9a", width: 1.6 },
  earlierOrbit: { colour: "#bda9d3", width: 1.2 },
};

const FILLINGS = { stable: INK, unstable: "#fff", neutral: "#9aa0a8", undecided: "#f0e442" };

function polygon(corners, radii, turn = 0) {
  return Array.from({ length: corners }, (_, k) => {
    const [angle, radius] = [2 * Math.PI * (k / corners + turn), radii[k % radii.length]];
    return [radius * Math.sin(angle), -radius * Math.cos(angle)];
  });
}

const SHAPES = {
  node: polygon(4, [6.5], 1 / 8),
  focus: polygon(24, [5.5]),
  center: polygon(24, [5.5]),
  "weak-focus": polygon(6, [6.5]),
  saddle: [[0, -2.8], [3, -5.8], [5.8, -3], [2.8, 0], [5.8, 3], [3, 5.8], [0, 2.8], [-3, 5.8], [-5.8, 3], [-2.8, 0], [-5.8, -3], [-3, -5.8]],
  "saddle-node": polygon(4, [7]),
  cusp: polygon(3, [7.5]),
  nonelementary: polygon(10, [8, 3.6]),
  undecided: polygon(5, [6.5]),
};

/** The shape gives a point's kind, and the filling its stability. */
export function mark(context, x, y, { kind, stability }) {
  context.beginPath();
  for (const [dx, dy] of SHAPES[kind] ?? SHAPES.undecided) context.lineTo(x + dx, y + dy);
  context.closePath();
  context.fillStyle = FILLINGS[stability];
  context.fill();
  stroke(context, { colour: INK, width: 1.3 });
}

export function dot(context, x, y, colour, radius = 3.5) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fillStyle = colour;
  context.fill();
}

/** A small picture of a line style or of a point, to stand before its name. */
export function icon(subject) {
  const canvas = Object.assign(document.createElement("canvas"), { className: "icon", width: 44, height: 32 });
  const context = canvas.getContext("2d");
  context.scale(2, 2);
  if (subject.kind) {
    mark(context, 11, 8, subject);
  } else {
    context.moveTo(0, 8);
    context.lineTo(22, 8);
    stroke(context, subject);
  }
  return canvas;
}

export function fillLegend(element, entries) {
  element.replaceChildren(
    ...entries.map(([style, label]) => {
      const entry = document.createElement("span");
      entry.append(icon(style), label);
      return entry;
    }),
  );
}

export function labelOf({ name, description }) {
  return description ? `${name} (${description})` : name;
}
