// The phase plane, in any two or three variables.
import { setup } from "../basics/dom.mjs";
import { wrapped } from "../basics/numbers.mjs";
import { on } from "../basics/signal.mjs";
import { drawMarks, spot } from "../drawing/overlay.mjs";
import { PaintedView } from "../drawing/painter.mjs";
import { isOutdated, requested, pointsAdded, shownJob, shownJobChanged } from "../jobs/curve.mjs";
import { chosen } from "../page/state.mjs";
import { drawnPins, pins } from "./curves.mjs";
import { gapAt } from "./gaps.mjs";
import { backdropLayers, sliceCaption, supplyBackdrop } from "./isochrons.mjs";
import { latestOrbit, orbitChanged } from "./orbit.mjs";
import {
  along,
  axes,
  cycleState,
  layer,
  period,
  portrait,
  portraitRefined,
  resetState,
} from "./portrait.mjs";
import { linkView, selectedPoint, track } from "./selection.mjs";
import { keepZoom } from "./zooms.mjs";

/** @typedef {import("./portrait.mjs").Layer} Layer */

const MARGIN = 0.08; // of the size of what is drawn
const SPACE_SIZE_FACTOR = 2; // a scene draws lines thinner and markers larger than it is told

/** @param {Layer} layer @param {number[]} shown */
function projected({ columns, ...trace }, shown) {
  if (!columns) return trace;
  const [[x, y, z], { line, marker }] = [along(columns, shown), trace];
  if (!z) return { ...trace, x, y };
  const sized = line
    ? { line: { ...line, width: SPACE_SIZE_FACTOR * line.width } }
    : { marker: { ...marker, size: marker.size / SPACE_SIZE_FACTOR } };
  return { ...trace, ...sized, type: "scatter3d", x, y, z };
}

function pinnedLayers() {
  const space = (/** @type {any} */ of) => `${of?.model} ${of?.variables}`;
  return drawnPins()
    .filter(({ kept }) => space(kept.portrait) === space(portrait()))
    .map(({ kept, request: { colour, uid, name } }) => {
      const line = { color: colour, width: 1.8 };
      return { ...layer("perturbed", kept.portrait), uid, name, showlegend: false, line };
    });
}

/** The outline's dots, at the states to which their resets lead. @returns {Layer[]} */
function outlineLayers() {
  /** @type {any[]} */
  const traces = (shownJob.kept.outlook ?? shownJob.figures).ptc?.data ?? [];
  const { x, y, ...dots } = traces.find(({ uid }) => uid === "outline") ?? {};
  if (!y?.length) return [];
  /** @type {number[][]} */
  const states = x.map(resetState);
  return [{ ...dots, columns: states[0].map((_, i) => states.map((state) => state[i])) }];
}

/** @param {Layer[]} layers @param {number} position */
function extent(layers, position) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of layers.flatMap(({ columns }) => columns[position])) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  const room = MARGIN * (high - low || Math.abs(high) || 1);
  return [low - room, high + room];
}

const revision = () => `${portrait().model} ${axes()}`;

function figure() {
  if (!shownJob) return null;
  const [{ labels, round, planeLayout, spaceLayout }, shown] = [portrait(), axes()];
  const layers = [...pinnedLayers(), ...portrait().layers, ...outlineLayers()];
  const isFlat = shown.length === 2;
  const layout = { ...structuredClone(isFlat ? planeLayout : spaceLayout), uirevision: revision() };
  shown.forEach((position, i) => {
    const axis = (layout.scene ?? layout)[`${"xyz"[i]}axis`];
    axis.title.text = labels[position];
    if (isFlat) axis.range = extent(layers, position);
  });
  if (isFlat && round) layout.yaxis.scaleanchor = "x";
  const data = [...(isFlat ? backdropLayers() : []), ...layers].map((one) => projected(one, shown));
  return { data, layout };
}

function marks() {
  const [point, orbit] = [selectedPoint(), latestOrbit()];
  if (!point) return [];
  const [{ duration }, { INK, ORBIT, RESET }] = [portrait(), setup.colours];
  const [start, reset] = [along(cycleState(point.old)), along(resetState(point.x))];
  const marks = [
    spot("before", "ring", INK, start),
    spot("after", "ring", ORBIT, along(cycleState(point.new + duration / period()))),
    spot("selected", "dot", RESET, reset),
  ];
  // A pulse moves the state along the orbit instead.
  if (!duration)
    marks.unshift({
      name: "kick",
      shape: "arrow",
      colour: RESET,
      points: along(portrait().turning).map((turn, i) => [
        // Over an angle's edge, the arrow comes in from the other side.
        turn ? reset[i] - turn * wrapped((reset[i] - start[i]) / turn, -0.5) : start[i],
        reset[i],
      ]),
    });
  if (!orbit) return marks;
  const points = along(orbit.columns).map((values) => values.slice(0, orbit.away));
  marks.unshift({
    name: "orbit",
    shape: "line",
    colour: ORBIT,
    points,
    behind: orbit.point !== point.number,
  });
  return marks;
}

/** A reset is picked where it ends, or on the cycle where it starts. */
function placers() {
  const [shown, { x, old }] = [axes(), track()];
  const end = (/** @type {number} */ i) => along(resetState(x[i]), shown);
  const start = (/** @type {number} */ i) => along(cycleState(old[i]), shown);
  return portrait().abscissa === "theta_old" ? [end, start] : [end];
}

/** The same for the resets in gaps, which the perturbed cycle includes.
 * @returns {[number, number[]][]} */
function gapPlaces() {
  const [shown, { abscissae, abscissa }] = [axes(), portrait()];
  const states = abscissa === "theta_old" ? [resetState, cycleState] : [resetState];
  return abscissae
    .filter(gapAt)
    .flatMap((/** @type {number} */ x) => states.map((state) => [x, along(state(x), shown)]));
}

export function start() {
  const { INK, ORBIT, RESET } = setup.colours;
  const named = [
    ["old phase", "ring", INK],
    ["just reset", "dot", RESET],
    ["its orbit", "line", ORBIT],
    ["in step with it", "ring", ORBIT],
  ];
  const view = new PaintedView("phase-plane", 3, {
    caption: sliceCaption,
    figure,
    isOutdated,
    marks,
    named,
    period,
  });
  linkView(view, { placers, gapPlaces });
  supplyBackdrop(view);
  on([requested], () => view.expectChange());
  keepZoom(view, "zoom", revision, [chosen("axes")]);
  on([shownJobChanged, chosen("axes"), portraitRefined], () => view.touch());
  on([pins.changed], () => view.touch({ streaming: pins.jobs.some((job) => job.active) }));
  /** @type {unknown} */
  let outlook;
  on([pointsAdded], () => {
    if (outlook !== shownJob.kept.outlook) view.touch({ streaming: true });
    outlook = shownJob.kept.outlook;
  });
  on([orbitChanged], () => drawMarks(view));
}
