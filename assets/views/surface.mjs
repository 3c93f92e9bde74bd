// Marks and clicks on the surface's two views, and its preview while the amplitude is dragged.
import { setup } from "../basics/dom.mjs";
import { cheapest, nearest, rounded, wrapped } from "../basics/numbers.mjs";
import { on } from "../basics/signal.mjs";
import { graphView } from "../drawing/graphs.mjs";
import { drawMarks, spot } from "../drawing/overlay.mjs";
import { axisOf, projector } from "../drawing/plotly.mjs";
import { isOutdated, isRunning } from "../jobs/curve.mjs";
import { clientState, requestAction } from "../page/state.mjs";
import { current, drafted, isEdited } from "../page/drafts.mjs";
import { portrait } from "./portrait.mjs";
import { selected, selectedPoint } from "./selection.mjs";

/**
 * @typedef {{ amplitude: number, old: number[], new: number[] }} Row
 * @typedef {import("../drawing/overlay.mjs").Mark} Mark
 * @typedef {import("../drawing/plotly.mjs").Projector} Projector
 */

const REACH_PIXELS = 9;
const FURTHEST_PREVIEW = 0.02; // of the range, between the form's amplitude and the curve's
const STEEPEST_LINE = 0.3; // in turns between two phases of the grid

/** @type {{ subject: string, amplitudes: number[], phases: number[], rows: number[][] } | null} */
export let grid = null;

/** Dash calls this with the surface's curves. @param {typeof grid} given */
export const takeRows = (given) => void (grid = given);

const isCurrent = () => Boolean(grid) && grid?.subject === clientState.jobs.surface[0]?.subject;

/** The computed curve nearest to the form's amplitude. @returns {Row | null} */
function nearestRow() {
  if (!grid || !isCurrent() || clientState.form.kind !== "ptc") return null;
  const index = nearest(grid.amplitudes, current("amplitude"));
  const [amplitude, reach] = [grid.amplitudes[index], FURTHEST_PREVIEW * clientState.form.largest];
  const isNear = Math.abs(amplitude - current("amplitude")) <= reach;
  return isNear ? { amplitude, old: grid.phases, new: grid.rows[index] } : null;
}

export function previewedRow() {
  const isAwaited = isEdited() || (isOutdated() && isRunning());
  return isAwaited && portrait().abscissa === "theta_old" ? nearestRow() : null;
}

/**
 * A row's points as `place` puts them, broken at gaps, at cliffs and where they wrap round.
 * @param {string} name @param {Row} row @param {(old: number, lifted: number) => number[]} place
 * @returns {Mark}
 */
export function rowLine(name, row, place) {
  const whole = row.new.map((lifted, i) => place(row.old[i], lifted ?? NaN));
  const places = whole.flatMap((here, i) => {
    const jumps = [Number(here.at(-1)) - Number(whole[i - 1]?.at(-1)), row.new[i] - row.new[i - 1]];
    return jumps.some((jump) => Math.abs(jump) > STEEPEST_LINE)
      ? [here.map(() => NaN), here]
      : [here];
  });
  const points = places[0].map((_, axis) => places.map((one) => one[axis]));
  return { name, shape: "line", colour: setup.colours.INK, points };
}

/** The selected reset, as old phase, amplitude and perhaps new phase. @param {number} axes */
function selectedMarks(axes) {
  if (!isCurrent()) return [];
  const [point, { kind, amplitude }] = [selectedPoint(), clientState.form];
  if (!point || kind === "direction" || isEdited()) return [];
  const place = [wrapped(point.old), kind === "ptc" ? amplitude : point.x, wrapped(point.new)];
  return [spot("selected", "dot", setup.colours.RESET, place.slice(0, axes))];
}

/** The line is the cut through the map that the curve on show follows. @returns {Mark[]} */
function mapMarks() {
  if (!isCurrent()) return []; // Plotly may redraw before Python's first client state has come
  const [phase, size, { kind }] = [
    wrapped(current("phase")),
    current("amplitude"),
    clientState.form,
  ];
  if (kind === "direction") return [];
  const points =
    kind === "ptc"
      ? [
          [0, 1],
          [size, size],
        ]
      : [
          [phase, phase],
          [0, size],
        ];
  return [{ name: "cut", shape: "line", colour: setup.colours.INK, points }, ...selectedMarks(2)];
}

function spaceMarks() {
  const row = nearestRow();
  const cut = row ? [rowLine("cut", row, (old, to) => [old, row.amplitude, wrapped(to)])] : [];
  return [...cut, ...selectedMarks(3)];
}

/** @param {number} amplitude @param {number} phase */
const goTo = (amplitude, phase) => requestAction("go", `${amplitude},${phase}`);

/** A click on a critical point goes exactly there.
 * @param {number[]} pixel @param {Projector} project */
function clickMap([across, down], project) {
  const { plot } = graphView("surface-map");
  const [xaxis, yaxis] = ["xaxis", "yaxis"].map((name) => axisOf(plot, name));
  if (!xaxis?.spans(across) || !yaxis?.spans(down)) return;
  for (const kind of ["phaseless", "invertibility"]) {
    const { x = [], y = [] } = plot.data.find((/** @type {any} */ { uid }) => uid === kind) ?? {};
    for (const i of x.keys()) {
      const [left, top] = project(x[i], y[i]);
      if (Math.hypot(left - across, top - down) < REACH_PIXELS) return goTo(rounded(y[i], 9), x[i]);
    }
  }
  const step = 10 ** Math.floor(Math.log10(Math.abs(yaxis.value(1) - yaxis.value(0))));
  goTo(rounded(step * Math.round(yaxis.value(down) / step), 12), xaxis.value(across));
}

/** Of the triangles under the pointer, the one in front.
 * @param {number[]} pixel @param {Projector} project */
function clickSpace([across, down], project) {
  /** @type {Record<string, number[]>} */
  const { x, y, z, i, j, k } = graphView("surface-space").plot.data[0];
  const pixels = x.map((_, vertex) => project(x[vertex], y[vertex], z[vertex]));
  /** @type {(a: number[], b: number[]) => number} */
  const side = (a, b) => (a[0] - across) * (b[1] - down) - (b[0] - across) * (a[1] - down);
  const front = cheapest(i, (_, triangle) => {
    const [a, b, c] = [i, j, k].map((corners) => pixels[corners[triangle]]);
    const parts = [side(a, b), side(b, c), side(c, a)];
    return parts.every((part) => part / (parts[0] + parts[1] + parts[2]) >= 0) ? a[2] : Infinity;
  });
  if (front >= 0) goTo(rounded(y[i[front]], 5), x[i[front]]);
}

/** @param {string} id @param {() => Mark[]} marks @param {typeof clickSpace} click */
function equip(id, marks, click) {
  const view = Object.assign(graphView(id), { marks });
  view.onClick((pixel) => {
    const project = projector(view.plot);
    if (project && view.given && !view.isOutdated()) click(pixel, project);
  });
  on([drafted, selected], () => view.given && drawMarks(view));
}

export function start() {
  equip("surface-map", mapMarks, clickMap);
  equip("surface-space", spaceMarks, clickSpace);
}
