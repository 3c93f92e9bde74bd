// A flat view's zoom is part of the URL, for as long as its axes mean the same.
import { number, rounded } from "../basics/numbers.mjs";
import { on } from "../basics/signal.mjs";
import { isOutdated, shownJob, shownJobChanged } from "../jobs/curve.mjs";
import { pointed, pointer, setPointer } from "../page/url.mjs";
import { clientState } from "../page/state.mjs";

const DIGITS = 15;
const DIGITS_ACROSS = 6; // of the zoomed range, however narrow that is

/** @param {string} text @param {string} revision */
function readZoom(text, revision) {
  const edges = text.split(",").map(number);
  const isSound =
    edges.length === 4 &&
    edges.every(Number.isFinite) &&
    edges[0] < edges[1] &&
    edges[2] < edges[3];
  return isSound ? { revision, xaxis: edges.slice(0, 2), yaxis: edges.slice(2) } : null;
}

/** @param {number[]} range */
function writtenRange(range) {
  const [low, high] = range.toSorted((a, b) => a - b);
  const narrowness = Math.ceil(Math.log10(Math.max(-low, high) / (high - low)));
  return [low, high].map((end) => rounded(end, Math.min(DIGITS_ACROSS + narrowness, DIGITS) || 1));
}

/**
 * @param {import("../drawing/painter.mjs").PaintedView} view
 * @param {import("../page/url.mjs").Name} name
 * @param {() => string} revision says what the axes mean, as the figure's `uirevision` does
 * @param {import("../basics/signal.mjs").Signal[]} reasons for that to change, besides the shown job
 */
export function keepZoom(view, name, revision, reasons) {
  let isInUrl = false; // Python has set it, for a curve that may be still to come
  function follow() {
    if (!shownJob || isOutdated()) return;
    if (!isInUrl && (!view.zoom || view.zoom.revision === revision())) return;
    if (!isInUrl) setPointer(name, "");
    isInUrl = false;
    view.setZoom(readZoom(pointer[name], revision()));
  }
  on([pointed], () => (isInUrl ||= name in clientState.pointer));
  on([pointed, shownJobChanged, ...reasons], follow);
  on([view.zoomed], () => {
    const { xaxis, yaxis } = view.zoom ?? {};
    setPointer(name, xaxis && yaxis ? [xaxis, yaxis].flatMap(writtenRange).join() : "");
  });
}
