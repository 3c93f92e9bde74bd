// Marks over a view. Moving them takes a millisecond, where Plotly would redraw the whole figure.
import { setAttribute, setup } from "../basics/dom.mjs";
import { markScale, themed } from "../page/appearance.mjs";
import { followCamera, margins, projector } from "./plotly.mjs";

/**
 * `points` holds one array for each of the view's axes. In a view of several panels, `panel` is
 * the number of its axes. A mark that is `behind` still shows an earlier selection.
 * @typedef {{ name: string, shape: "dot" | "ball" | "ring" | "line" | "arrow", colour: string,
 *   points: number[][], panel?: string, behind?: boolean }} Mark
 */

const SVG = "http://www.w3.org/2000/svg";
const RADIUS = { dot: 5.5, ball: 9, ring: 5 };
const CROWDED_PIXELS = 1;
const ARROWHEAD = { length: 10, spread: 0.42 };

/** @type {(name: string, shape: "dot" | "ball" | "ring", colour: string, place: number[]) => Mark} */
export const spot = (name, shape, colour, place) => ({
  name,
  shape,
  colour,
  points: place.map((v) => [v]),
});

/** Points that crowd in one pixel are left out, as writing them is most of the cost.
 * @param {number[][]} pixels */
function polyline(pixels) {
  const isDrawn = (/** @type {number} */ i) => Number.isFinite(pixels[i]?.[0] + pixels[i]?.[1]);
  let [path, lastX, lastY] = ["", NaN, NaN];
  for (let i = 0; i < pixels.length; i++) {
    if (!isDrawn(i)) continue;
    const [x, y] = pixels[i];
    const isJoined = isDrawn(i - 1);
    const isNear = Math.abs(x - lastX) + Math.abs(y - lastY) < CROWDED_PIXELS;
    if (isJoined && isNear && isDrawn(i + 1)) continue;
    path += `${isJoined ? "L" : "M"}${Math.round(10 * x) / 10},${Math.round(10 * y) / 10}`;
    [lastX, lastY] = [x, y];
  }
  return path;
}

/** The head stops short of the dot that it points to. @param {number[][]} pixels */
function arrowhead([tail, end]) {
  const spared = (RADIUS.dot + 1) * markScale();
  const shaft = Math.hypot(end[0] - tail[0], end[1] - tail[1]) - 2 * spared;
  const length = Math.max(0, Math.min(ARROWHEAD.length * markScale(), shaft));
  const back = Math.atan2(tail[1] - end[1], tail[0] - end[0]);
  /** @type {(from: number[], far: number, turn: number) => number[]} */
  const go = ([x, y], far, turn) => [
    x + far * Math.cos(back + turn),
    y + far * Math.sin(back + turn),
  ];
  const tip = go(end, spared, 0);
  return polyline([go(tip, length, ARROWHEAD.spread), tip, go(tip, length, -ARROWHEAD.spread)]);
}

/** @param {Mark["shape"]} shape @param {number[][]} pixels */
function outline(shape, pixels) {
  if (shape === "line") return polyline(pixels);
  if (shape === "arrow") return polyline(pixels) + arrowhead(pixels);
  const [[x, y], r] = [pixels[0], RADIUS[shape] * markScale()];
  const halves = [2 * r, -2 * r].map((across) => `a${r},${r} 0 1 0 ${across},0`);
  return Number.isFinite(x + y) ? `M${x - r},${y}${halves.join("")}` : "";
}

/** @param {Element} path @param {Mark} mark @param {import("./plotly.mjs").Projector} project */
function shapePath(path, { name, shape, colour, points, behind }, project) {
  const [x, y, z] = points;
  const pixels = x.map((_, i) => project(x[i] ?? NaN, y[i] ?? NaN, z?.[i] ?? NaN));
  setAttribute(path, "d", outline(shape, pixels));
  setAttribute(path, "class", behind ? `${shape} behind` : shape);
  setAttribute(path, "data-mark", name);
  setAttribute(path, "color", themed(colour));
}

/**
 * The paths are kept and changed, as adding one has the style sheet's `:has` rules checked again.
 * @param {import("./view.mjs").View} view
 * @param {Record<string, number>} [change] the ranges of a pan that is going on
 */
export function drawMarks(view, change) {
  const { plot, holder } = view;
  const project = projector(plot, change);
  if (!project) return;
  const overlay =
    [...holder.children].find((child) => child instanceof SVGElement) ??
    holder.appendChild(document.createElementNS(SVG, "svg"));
  const inset = margins(plot).map((margin) => `${margin - RADIUS.dot}px`);
  setAttribute(overlay, "style", `clip-path: inset(${inset.join(" ")})`);
  const onPanel = (/** @type {Mark} */ { panel }) =>
    (panel && projector(plot, change, panel)) || project;
  const marks = view.followed ?? [...view.marks(), ...view.moving()].filter(view.draws);
  while (overlay.children.length > marks.length) overlay.lastChild?.remove();
  marks.forEach((mark, i) => {
    const path = overlay.children[i] ?? overlay.appendChild(document.createElementNS(SVG, "path"));
    shapePath(path, mark, onPanel(mark));
  });
  followCamera(plot, () => drawMarks(view));
}

/** A mark as a Plotly trace, for exports. @param {Mark} mark */
export function traceOf({ name, shape, colour, points: [x, y, z], panel }) {
  const color = themed(colour);
  const fill =
    shape === "ring"
      ? { color: themed(setup.colours.PAPER), line: { color, width: 2 } }
      : { color };
  const dash = name === "in-gap" ? "dash" : "solid";
  const head = { symbol: "arrow", angleref: "previous", size: [0, 13], color };
  const trace = { type: z ? "scatter3d" : "scatter", name, x, y, z, showlegend: false };
  const axes = panel ? { xaxis: `x${panel}`, yaxis: `y${panel}` } : {};
  const look =
    shape === "arrow" && !z
      ? { mode: "lines+markers", marker: head }
      : {
          mode: shape in RADIUS ? "markers" : "lines",
          marker: { ...fill, size: z ? 5 : 10 },
        };
  return { ...trace, ...axes, ...look, line: { color, width: 2, dash } };
}
