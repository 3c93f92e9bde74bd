// The phase plane's backdrop: isochrons for the window on show, or with more than two variables
// a slice of the phase through the held point. Zooming asks for a finer set.
import { element, say, setup } from "../basics/dom.mjs";
import { wrapped } from "../basics/numbers.mjs";
import { debounced, on } from "../basics/signal.mjs";
import { isUsual, spelt } from "../drawing/phases.mjs";
import { axisOf } from "../drawing/plotly.mjs";
import { isOutdated, requested, shownJob, shownJobChanged } from "../jobs/curve.mjs";
import { SideJob } from "../jobs/side.mjs";
import { touchChanged } from "../page/url.mjs";
import { clientState, chosen } from "../page/state.mjs";
import { along, axes, phaseScale, portrait } from "./portrait.mjs";
import { held, heldPoint, touched } from "./selection.mjs";

/** @typedef {{ key: string, subject: string, edges: number[][], job: SideJob }} IsochronSet */

const SPARE = 0.15; // of the view, on each side, so that a small change needs no new set
const COARSEST = 2.5; // a set serves a view that is up to this many times smaller
const SETS_KEPT = 6;
const REST_MILLISECONDS = { isochrons: 120, slice: 400 };

/** @type {import("../drawing/painter.mjs").PaintedView} */
let view;

const isPlanar = () => portrait().variables.length === 2;
const subject = () => `${shownJob.request.cycle} ${axes()}`;

/** The view's edges, in the order of the variables that a request's window has. */
function visibleEdges() {
  const edges = ["xaxis", "yaxis"].map((name) => axisOf(view.plot, name)?.range ?? []);
  return isPlanar() && axes()[0] === 1 ? edges.reverse() : edges;
}

/** @param {IsochronSet} set */
const servesView = (set) =>
  visibleEdges().every(([low, high], i) => {
    const [from, to] = set.edges[i];
    return from <= low && high <= to && to - from <= COARSEST * (high - low);
  });

/** The ends lie on a grid, so that viewers share sets. @param {number[]} range */
function widened([low, high]) {
  const room = SPARE * (high - low);
  const grid = 2 ** Math.floor(Math.log2(room / 2));
  return [grid * Math.floor((low - room) / grid), grid * Math.ceil((high + room) / grid)];
}

/** The sets computed for one purpose, of which at most one is still running. */
class IsochronCache {
  /** @type {IsochronSet[]} */
  sets = [];
  /** @type {IsochronSet | null} */
  wanted = null;

  /** @param {Record<string, string> | null} fields */
  want(fields) {
    const before = this.wanted;
    this.wanted = fields && this.#find(fields);
    if (before === this.wanted) return;
    before?.job.drop();
    const others = this.sets.filter((set) => set !== this.wanted && set.job.done);
    this.sets = [...(this.wanted ? [this.wanted] : []), ...others].slice(0, SETS_KEPT);
    changed();
  }

  /** @param {Record<string, string>} fields */
  #find(fields) {
    const key = subject() + JSON.stringify(fields);
    const known = this.sets.find(
      (set) =>
        (set.key === key && servesView(set)) ||
        (set.subject === subject() && set.job.kept.unsuited),
    );
    if (known) return known;
    const edges = visibleEdges().map(widened);
    const asked = new URLSearchParams({
      kind: "isochrons",
      ...fields,
      window: edges.flat().join(),
    });
    const job = new SideJob(
      { query: `${shownJob.request.cycle}&${asked}`, steps: true, ...fields },
      changed,
    );
    return { key, edges, subject: subject(), job };
  }

  /** While a finer set is computed, the one that it will replace stays. */
  get shown() {
    const { wanted } = this;
    if (wanted?.subject !== subject()) return null;
    const stays = wanted.job.active && (isPlanar() || !wanted.job.kept.layers.length);
    const field = isPlanar() ? "key" : "subject";
    const replaced = stays && this.sets.find((set) => set.job.done && set[field] === wanted[field]);
    return (replaced || wanted).job;
  }

  /** A new job request is also the way to try again. */
  forgetFailure() {
    this.sets = this.sets.filter(({ job }) => job.active || job.done || job.kept.unsuited);
  }
}

const [backdrop, highlight] = [new IsochronCache(), new IsochronCache()];

export const shownBackdrop = () => (backdrop.shown?.done ? backdrop.shown : null);

export function sliceCaption() {
  const [job, scale] = [axes().length === 2 && backdrop.shown, phaseScale()];
  if (!job || !job.kept.label) return "";
  const phase = `phase ${spelt(scale, "phase", Number(job.request.phase), 3)} (${scale.name})`;
  return isUsual(scale) ? job.kept.label : job.kept.label.replace(/phase [\d.e-]+$/, () => phase);
}

/** Where there can be no backdrop, the reason takes the place of the help that promises one. */
const showCaption = () =>
  (element("SLICE_CAPTION").textContent = backdrop.wanted?.job.kept.unsuited ?? sliceCaption());

/** @param {SideJob} [job] */
function changed(job) {
  const jobs = [backdrop, highlight].flatMap(({ wanted }) => wanted?.job ?? []);
  const unfinished = jobs.find((one) => !one.done && !one.kept.unsuited);
  const status = element("ISOCHRON_STATUS");
  status.title = unfinished?.progressText ?? "";
  say(status, status.title, unfinished?.status.state ?? (jobs.length ? "done" : "idle"));
  /** @type {HTMLElement} */ (status.parentElement).title = backdrop.wanted?.job.kept.remark ?? "";
  if (!job || job.grew || !job.active) view.touch({ streaming: Boolean(job?.active) });
}

/** @returns {Record<string, string> | null} */
function backdropFields() {
  const [count, point] = [clientState.options.isochrons, heldPoint()];
  if (count === "0") return null;
  if (isPlanar()) return { count };
  const plane = along(portrait().variables).join();
  return point && { plane, phase: wrapped(point.old).toFixed(6), quick: "true" };
}

function supply() {
  if (isOutdated() || view.urgent || view.followed) return;
  const isFlat = axes().length === 2 && axisOf(view.plot, "xaxis");
  const extremum = isFlat && isPlanar() && touched();
  highlight.want(extremum ? { phases: String(extremum.phase) } : null);
  backdrop.want(isFlat ? backdropFields() : null);
}

/**
 * In a slice, an isochron is a level line. Cells near the opposite phase would draw a false one.
 * @param {{ x: number[], y: number[], z: number[][] }} slice @param {number} phase
 */
function levelLine({ x, y, z }, phase) {
  const offsets = z.map((row) =>
    row
      .map((theta) => wrapped((theta ?? NaN) - phase, -0.5))
      .map((d) => (Math.abs(d) < 0.2 ? d : null)),
  );
  const contours = { coloring: "none", start: 0, end: 0, size: 1 };
  return { type: "contour", x, y, z: offsets, contours, autocontour: false, showscale: false };
}

/** With the isochron that the perturbed cycle touches, if one is chosen. */
export function backdropLayers() {
  /** @type {any[]} */
  const layers = backdrop.shown?.kept.layers ?? [];
  const [extremum, slice] = [touched(), layers.find(({ uid }) => uid === "slice")];
  if (!extremum) return layers;
  const isFound = highlight.shown?.request.phases === String(extremum.phase);
  const found = slice
    ? levelLine(slice, extremum.phase)
    : isFound && highlight.shown?.kept.layers[0];
  const line = { color: setup.colours.HIGHLIGHT, width: 2.4 };
  const name = `isochron ${spelt(phaseScale(), "phase", extremum.phase, 3)}`;
  return found ? [...layers, { ...found, uid: "touched", name, showlegend: true, line }] : layers;
}

/** @param {typeof view} plane */
export function supplyBackdrop(plane) {
  view = plane;
  const [soon, later] = Object.values(REST_MILLISECONDS).map((rest) => debounced(rest, supply));
  const reasons = [view.drawn, view.zoomed, held, chosen("isochrons"), touchChanged];
  on(reasons, () => shownJob && (isPlanar() ? soon() : later()));
  on([view.drawn], showCaption);
  on([touchChanged], () => view.touch());
  for (const one of [backdrop, highlight]) {
    on([requested], () => one.forgetFailure());
    on([shownJobChanged], () => one.wanted?.subject !== subject() && one.want(null));
  }
}
