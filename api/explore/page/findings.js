// The lists of equilibria and cycles. Everything from the model is set as text, never as markup.

import { STYLES, icon } from "./marks.js";

function item(picture, text, aside = "", details = []) {
  const element = Object.assign(document.createElement("li"), { title: details.join("\n") });
  const hint = Object.assign(document.createElement("span"), { className: "hint", textContent: aside });
  element.append(...(picture ? [icon(picture)] : []), text, hint);
  return element;
}

const ITEMS = {
  points: ({ points, remarks }) => [
    ...points.map((point) => item(point, point.type, point.place, point.details)),
    ...remarks.map((remark) => item(null, remark)),
  ],
  curves: ({ cycles, closedOrbits }) => [
    ...cycles.map(({ stability, period }) => item(STYLES.cycle[stability], `${stability} cycle`, `period ${period}`)),
    ...(closedOrbits.length ? [item(STYLES.closedOrbit, "a family of closed orbits")] : []),
  ],
};

export function showFindings(name, { data, isStale, problem }) {
  const element = document.getElementById(name);
  const list = element.querySelector("ul");
  list.classList.toggle("stale", isStale);
  list.replaceChildren(...(data ? ITEMS[name](data) : []));
  element.querySelector(".hint").textContent = problem ? "failed" : data && !isStale ? data.verdict : "computing…";
}
