// A click on a stretch that is still unresolved has it continued next.
import { on } from "../basics/signal.mjs";
import { axisOf } from "../drawing/plotly.mjs";
import { ended, isOutdated, isRunning, shownJob } from "../jobs/curve.mjs";
import { clientState, requestAction } from "../page/state.mjs";

const REACH_PIXELS = 3;

/** @type {(value?: unknown) => void} */
let whenEnded = () => {};

/** The job keeps its finished stretches as it ends, so the next one must wait for that. */
function stopped() {
  if (!isRunning()) return Promise.resolve();
  shownJob.cancel();
  return new Promise((resolve) => (whenEnded = resolve));
}

/** @param {import("../drawing/view.mjs").View} view @param {number[]} pixel */
async function doFirst(view, [across]) {
  const axis = axisOf(view.plot, "xaxis");
  if (!axis || !shownJob || isOutdated() || clientState.options[view.id] === "arclength") return;
  const x = axis.value(across);
  /** @type {number[]} */
  const places = (shownJob.kept.waiting ?? []).map((/** @type {number[]} */ [start, end]) => {
    const margin = (end - start) / 100; // an end also belongs to its neighbour
    return Math.min(Math.max(x, start + margin), end - margin);
  });
  const [place] = places.sort((a, b) => Math.abs(a - x) - Math.abs(b - x));
  if (!(Math.abs(axis.pixel(place) - across) <= REACH_PIXELS)) return;
  const [clicked, first] = [shownJob, String(place * shownJob.kept.abscissaUnit)];
  await stopped();
  if (shownJob === clicked && !isOutdated() && !shownJob.kept.complete)
    requestAction("first", first);
}

/** @param {import("../drawing/view.mjs").View} view */
export function offerUnresolved(view) {
  view.onClick((pixel) => doFirst(view, pixel));
  on([ended], () => whenEnded());
}
