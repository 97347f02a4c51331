// The proven error of each estimate against the work that it took, both on log scales.

import { fill, find, svg } from "./dom.js";
import { figure, whole } from "./format.js";

/** @import { Estimate } from "./api.js" */

const [WIDTH, HEIGHT] = [250, 124];
const PLOT = { left: 52, right: WIDTH - 14, top: 8, bottom: HEIGHT - 32 };
const MOST_TICKS = 4;
/** Where an error of 0, or no work, is drawn. */
const [LEAST_ERROR, LEAST_WORK] = [1e-17, 1];

const chart = fill(find("chart", SVGSVGElement), { viewBox: `0 0 ${WIDTH} ${HEIGHT}` });
const compact = new Intl.NumberFormat("en", { notation: "compact" });

/**
 * @param {Estimate[]} estimates
 * @param {number} current
 */
export function drawChart(estimates, current) {
  const logs = estimates.map(({ edgeVisits, epsilon }) => ({
    work: Math.log10(Math.max(edgeVisits, LEAST_WORK)),
    error: Math.log10(Math.min(Math.max(epsilon, LEAST_ERROR), Number.MAX_VALUE)),
  }));
  const [works, errors] = [logs.map(({ work }) => work), logs.map(({ error }) => error)];
  const [x, y] = [axis(works, PLOT.left, PLOT.right), axis(errors, PLOT.bottom, PLOT.top)];
  const points = logs.map(({ work, error }) => ({ cx: x.place(work), cy: y.place(error) }));
  const line = (/** @type {typeof points} */ part, /** @type {string} */ name) =>
    svg("polyline", { class: name, points: part.map(({ cx, cy }) => `${cx},${cy}`).join(" ") });
  const [middleX, middleY] = [(PLOT.left + PLOT.right) / 2, (PLOT.top + PLOT.bottom) / 2];
  chart.replaceChildren(
    ...y.ticks.flatMap((power) => [
      svg("path", { class: "grid", d: `M${PLOT.left} ${y.place(power)}H${PLOT.right}` }),
      svg("text", { class: "end", x: PLOT.left - 5, y: y.place(power) + 3 }, `1e${power}`),
    ]),
    ...x.ticks.map((power) => svg("text", { x: x.place(power), y: PLOT.bottom + 14 }, compact.format(10 ** power))),
    svg("text", { x: middleX, y: HEIGHT - 3 }, "edges visited"),
    svg("text", { transform: `translate(10 ${middleY}) rotate(-90)` }, "proven error"),
    line(points, "ahead"),
    line(points.slice(0, current + 1), "passed"),
    ...points.map((point, at) =>
      svg("circle", { ...point, r: at === current ? 4.5 : 2.2, class: at <= current ? "passed" : "ahead" }),
    ),
  );
  const ends = [estimates[0], estimates.at(-1)].map(
    (it) => it && `${figure(it.epsilon, "ceil", 2)} after ${whole(it.edgeVisits)} edge visits`,
  );
  chart.ariaLabel = `The proven error against work: from ${ends.join(" to ")}`;
}

/**
 * @param {number[]} logs
 * @param {number} start
 * @param {number} end
 * @returns {{ place: (log: number) => number, ticks: number[] }}
 */
function axis(logs, start, end) {
  const least = Math.floor(Math.min(...logs));
  const span = Math.max(Math.ceil(Math.max(...logs)) - least, 1);
  const step = Math.ceil(span / (MOST_TICKS - 1));
  return {
    place: (log) => start + ((end - start) * (log - least)) / span,
    ticks: Array.from({ length: Math.floor(span / step) + 1 }, (_, at) => least + at * step),
  };
}
