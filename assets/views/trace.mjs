// The time trace: one variable with and without the selected reset, and a pulse's waveform.
import { setup } from "../basics/dom.mjs";
import { nearest, wrapped } from "../basics/numbers.mjs";
import { on } from "../basics/signal.mjs";
import { spot } from "../drawing/overlay.mjs";
import { PaintedView } from "../drawing/painter.mjs";
import { axisOf } from "../drawing/plotly.mjs";
import { isOutdated, requested, shownJob, shownJobChanged } from "../jobs/curve.mjs";
import { clientState, chosen } from "../page/state.mjs";
import { latestOrbit, orbitChanged } from "./orbit.mjs";
import { axes, cycleState, layer, portrait, portraitRefined, resetState } from "./portrait.mjs";
import { linkView, selectedPoint, track } from "./selection.mjs";
import { keepZoom } from "./zooms.mjs";

/** The user's horizontal axis, if they chose one; otherwise the stimulated variable. */
export const variable = () => (clientState.options.axes ? axes()[0] : portrait().traced);

const revision = () => `${portrait().model} ${variable()}`;

/** @param {number} until */
function unreset(until) {
  const { phases, period } = portrait();
  const turns = Array.from({ length: Math.ceil(until / period) }, (_, turn) => turn);
  return {
    x: turns.flatMap((turn) => phases.map((phase) => period * (phase + turn))),
    y: turns.flatMap(() => layer("cycle").columns[variable()]),
  };
}

/**
 * The orbit is computed until it is back on the cycle. It starts from the cycle too.
 * @param {import("./orbit.mjs").Orbit} orbit @param {{ x: number[], y: number[] }} free
 */
function reset({ times, columns }, free) {
  const before = free.x.findIndex((time) => time >= times[0]);
  const start = cycleState(times[0] / portrait().period)[variable()];
  const turn = portrait().turning[variable()];
  const edge = turn && Math.abs(columns[variable()][0] - start) > turn / 2 ? [NaN] : [];
  return {
    x: [...free.x.slice(0, before), times[0], ...edge, ...times],
    y: [...free.y.slice(0, before), start, ...edge, ...columns[variable()]],
  };
}

function figure() {
  if (!shownJob) return null;
  const [{ traceFrame, periodsShown, period, duration, labels, waveform }, orbit] = [
    portrait(),
    latestOrbit(),
  ];
  const [{ data, layout }, shown] = [structuredClone(traceFrame), periodsShown * period + duration];
  const free = unreset(Math.max(shown, orbit?.times.at(-1) ?? 0));
  Object.assign(data[0], free);
  Object.assign(data[1], orbit && reset(orbit, free));
  if (waveform) {
    const x = orbit ? waveform.trace.x.map((/** @type {number} */ t) => orbit.times[0] + t) : [];
    data.push({ ...waveform.trace, x });
    layout.yaxis2 = structuredClone(waveform.axis);
  }
  for (const line of data.slice(0, 2)) line.connectgaps = !portrait().turning[variable()];
  layout.xaxis.range = [0, shown];
  layout.yaxis.title.text = labels[variable()];
  return { data, layout: { ...layout, uirevision: revision() } };
}

/** Where the stimulus of a reset ends. @param {number} x @param {number} old */
const stimulusEnd = (x, old) => [
  portrait().period * wrapped(old) + portrait().duration,
  resetState(x)[variable()],
];

function marks() {
  const [point, { INK, RESET }] = [selectedPoint(), setup.colours];
  if (!point) return [];
  const end = stimulusEnd(point.x, point.old);
  const start = [end[0] - portrait().duration, cycleState(point.old)[variable()]];
  return [spot("before", "ring", INK, start), spot("selected", "dot", RESET, end)];
}

export function start() {
  const view = new PaintedView("trace", 2, { figure, isOutdated, marks });
  // Along a PTC, the time under the pointer is the time of the stimulus, in whichever period.
  const abscissaAt = (/** @type {number[]} */ [across]) => {
    const time = axisOf(view.plot, "xaxis")?.value(across) ?? 0;
    return portrait().abscissa === "theta_old" ? wrapped(time / portrait().period) : NaN;
  };
  const pick = (/** @type {number[]} */ pixel) =>
    portrait().abscissa === "theta_old" ? nearest(track().old, abscissaAt(pixel)) : null;
  const place = (/** @type {number} */ i) => stimulusEnd(track().x[i], track().old[i]);
  linkView(view, { placers: () => [place], pick, abscissaAt });
  keepZoom(view, "trace-zoom", revision, [chosen("axes")]);
  on([requested], () => view.expectChange());
  on([shownJobChanged, orbitChanged, chosen("axes"), portraitRefined], () => view.touch());
}
