// The PRC's vertical axis. Python fits it to each finished curve; here it makes room for pins and
// measured points, and holds still while curves follow one another, so that they can be compared.
import { shownJob } from "../jobs/curve.mjs";
import { isHeld } from "../jobs/frames.mjs";
import { clientState } from "../page/state.mjs";

const HALF_TURN = 0.5;
const MARGIN = 1.05;
const GROWTH = 4; // of an axis that is outgrown in mid-motion, so that it seldom is

let shown = { end: HALF_TURN, subject: "" };
/** @type {unknown} the job whose outline the axis has been fitted to */
let outlined;

/** The range that takes the place of one that a shift has left. @param {number} reach */
export const grownShifts = (reach) => [-1, 1].map((side) => side * grown(reach));

/** @param {number} reach */
const grown = (reach) => Math.min(GROWTH * reach, HALF_TURN);

/** @param {any[]} traces */
function reachOf(traces) {
  let reach = 0;
  for (const { y, error_y: bars } of traces.filter(({ uid }) => uid !== "linear")) {
    for (const i of y.keys()) reach = Math.max(reach, Math.abs(y[i]) + (bars?.array[i] ?? 0));
  }
  return reach;
}

/** @param {any[]} traces all that the view draws @param {number} own the end of the shown job's axis */
function fittedEnd(traces, own) {
  const reach = reachOf(traces);
  const held = reach > shown.end ? grown(reach) : shown.end;
  const isSteady =
    (isHeld || clientState.form.isPlaying) && shown.subject === clientState.form.model;
  if (isSteady) return held;
  if (shownJob.final) return Math.min(Math.max(own, MARGIN * reach), HALF_TURN);
  const hasDots = shownJob.kept.outlook?.prc.data[0].y.length;
  if (outlined === shownJob || !hasDots) return held;
  outlined = shownJob;
  return Math.min(2 * reach, HALF_TURN) || held; // the dots may miss the peaks
}

/** @param {import("../page/appearance.mjs").Figure} figure */
export function withFittedShifts({ data, layout }) {
  shown = { end: fittedEnd(data, layout.yaxis.range[1]), subject: clientState.form.model };
  return {
    data,
    layout: { ...layout, yaxis: { ...layout.yaxis, range: [-shown.end, shown.end] } },
  };
}
