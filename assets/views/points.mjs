// Measured points: their file goes to callbacks/tabs/points.py, and their traces come in the
// client state.
import { element, make, onClicks } from "../basics/dom.mjs";
import { nearest } from "../basics/numbers.mjs";
import { Signal, on } from "../basics/signal.mjs";
import { shownJob } from "../jobs/curve.mjs";
import { clientState, clientStateChanged, requestAction } from "../page/state.mjs";

export const measuredChanged = new Signal();

/** Models come as .txt too, so that is data only while the panel is open. @param {File} file */
export const isDataFile = ({ name }) =>
  /\.(csv|tsv|tab|dat|xlsx?|ods)$/i.test(name) ||
  (/\.txt$/i.test(name) && !element("POINTS").hidden);

/** One byte past the limit is enough for Python to refuse it. @param {File} file */
export function uploadPoints(file) {
  const reader = new FileReader();
  reader.addEventListener("loadend", () => {
    const content = String(reader.result).split("base64,")[1] ?? "";
    requestAction("points file", { name: file.name, content }, { changesRequest: false });
  });
  reader.readAsDataURL(file.slice(0, Number(element("POINTS_UPLOAD").dataset.limit) + 1));
}

/** @param {string} figure */
export function measuredTraces(figure) {
  const { portrait, track } = shownJob?.kept ?? {};
  const trace = clientState.points[figure === "ptc/lifted" ? "ptc" : figure];
  if (!trace || portrait?.abscissa !== "theta_old") return [];
  if (figure !== "ptc/lifted") return [trace];
  if (!track?.x.length) return [];
  // A measured phase is known only up to whole turns, so it takes the turn nearest to the curve.
  const lift = (/** @type {number} */ y, /** @type {number} */ i) =>
    y + Math.round(track.new[nearest(track.x, trace.x[i])] - y);
  return [{ ...trace, y: trace.y.map(lift) }];
}

export function start() {
  const picker = make("input", { type: "file" });
  picker.addEventListener("change", () => {
    if (picker.files?.length) uploadPoints(picker.files[0]);
    picker.value = ""; // so that the same file can be chosen again
  });
  onClicks({ POINTS_UPLOAD: () => picker.click() });
  let drawn = "{}";
  on([clientStateChanged], () => {
    const before = drawn;
    if ((drawn = JSON.stringify(clientState.points)) !== before) measuredChanged.send();
  });
}
