// Real curves for a slider that is being dragged, from preview jobs. One is under way at a time,
// and the next is for the slider's newest value. None of this reaches the page's state.
import { Signal, on, pause } from "../basics/signal.mjs";
import { nextFrame } from "../drawing/painter.mjs";
import { clientState, clientStateChanged, isAhead, waitingChanged } from "../page/state.mjs";
import {
  ended,
  isOutdated,
  isRunning,
  requested,
  shownJob,
  shownJobChanged,
  sorted,
} from "./curve.mjs";
import { Job, newJobId, pollInterval } from "./client.mjs";

/**
 * A value of the slider `key`, and when the slider left it.
 * @typedef {{ key: string, text: string, leftAt?: number }} Value
 * @typedef {{ value: Value, rest: string, job: Job, isStopped?: boolean }} Preview
 * @typedef {{ value: Value, rest: string, lines?: Record<string, Record<string, number[][]>> }} Frame
 *   `rest` is the rest of its request. There are no `lines` if the value has no complete curve.
 */

const LATE_MILLISECONDS = 350; // a frame is dimmed this long after the slider has left its value
const PATIENCE_MILLISECONDS = 1500; // for a job that runs for a value that has been left
const POLL_MILLISECONDS = { least: 20, most: 400, partOfAge: 0.25 };
const RETRY_MILLISECONDS = 500;
const HEAD_START_MILLISECONDS = 150; // of the last frame over the curve, which would delay it

/** @type {Frame | null} */
export let frame = null;
export let isHeld = false;
export const frameChanged = new Signal();

/** @type {Value | null} the newest, which outlasts the drag until its own curve is there */
let newest = null;
/** @type {Preview | null} */
let pending = null;
let finished = Promise.resolve(); // of the latest job
let [isAlone, isTooLarge, awaitsRequest, lateTimer] = [true, false, false, 0];
let lastMilliseconds = 0; // on a busy server, polls that come too early would only slow it more
/** @type {() => object | null} */
let describeViews = () => null;

/** The views say which lines they need, or null if all are hidden.
 * @param {typeof describeViews} describe */
export const takeViews = (describe) => void (describeViews = describe);

/** @param {Frame} one */
export const isLate = ({ value }) =>
  performance.now() - (value.leftAt ?? Infinity) >= LATE_MILLISECONDS;

/** @param {string} key */
const restOf = (key, query = clientState.curve.query) =>
  sorted(query, key === "angle" ? "direction" : key);

/** @param {Frame | null} next */
function show(next) {
  if (next === frame) return;
  frame = next;
  watchLateness();
  frameChanged.send();
}

function watchLateness() {
  clearTimeout(lateTimer);
  if (!frame?.value.leftAt || isLate(frame)) return;
  const left = frame.value.leftAt + LATE_MILLISECONDS - performance.now();
  lateTimer = setTimeout(() => frameChanged.send(), left + 2);
}

/** @param {Preview | null} one */
function stop(one) {
  if (!one || one.isStopped) return;
  one.isStopped = true;
  one.job.cancel();
}

/** The views' axes must fit the frames. A curve that had to be thinned is too costly to follow.
 * @param {Value} value */
function isWanted(value) {
  if (!isHeld || !isAlone || isAhead || isTooLarge || frame?.value === value) return false;
  if (!shownJob || shownJob.kept.track?.points || shownJob.kept.portrait.thinned) return false;
  if (!describeViews()) return false;
  return !isOutdated() || restOf(value.key, shownJob.request.query) === restOf(value.key);
}

/** Polls until the job has ended, even if it is stopped, so that jobs cannot pile up.
 * @param {Preview} mine */
function run(mine) {
  const [views, { job, value }] = [describeViews(), mine];
  let runsSince = Infinity;
  return job.run({
    body: () => job.request,
    asks: () => ({ wait: true, ...views }),
    interval: (age) => pollInterval(POLL_MILLISECONDS, Math.max(age, lastMilliseconds)),
    isWanted: () => true,
    onStatus({ state }) {
      const now = performance.now();
      if (state === "running") runsSince = Math.min(runsSince, now);
      if (value.leftAt && now - runsSince > PATIENCE_MILLISECONDS) stop(mine);
    },
  });
}

/** @param {Value} value */
async function fetchFrame(value) {
  const [{ key, text }, rest, began] = [value, restOf(value.key), performance.now()];
  const [{ variables }, plane] = [shownJob.kept.portrait, clientState.controls["field plane"]];
  const request = { query: clientState.curve.query, key, text, variables, plane };
  /** @type {Preview} */
  const mine = (pending = { value, rest, job: new Job(request, newJobId("preview-")) });
  const status = await run(mine).catch(() => stop(mine));
  const { lines, large } = mine.job.kept;
  lastMilliseconds = performance.now() - began;
  isTooLarge ||= isHeld && Boolean(large);
  if ((lines || status?.state === "failed") && !mine.isStopped) show({ value, rest, lines });
  else if (!mine.isStopped || !status) await pause(RETRY_MILLISECONDS);
  if (pending !== mine) return;
  pending = null;
  follow();
}

function follow() {
  if (!pending && newest && isWanted(newest)) finished = fetchFrame(newest);
}

function forget() {
  stop(pending);
  show(null);
}

/**
 * A slider that is held has a new value.
 * @param {string} key @param {string} text @param {boolean} alone no other field is being edited
 */
export function moveSlider(key, text, alone) {
  if (isHeld && newest?.key === key && newest.text === text) return;
  if (newest) newest.leftAt = performance.now();
  if (frame?.value === newest) watchLateness(); // only once, or a timer that is due would be lost
  if (newest?.key !== key) forget();
  [newest, isHeld, isAlone] = [{ key, text }, true, alone];
  follow();
}

/**
 * The last value's frame is asked for at once, as its lines are drawn long before a figure can be.
 * The curve's job shares its work, and the frame stays until that curve comes.
 * @param {boolean} isMoved @returns a promise that a quick frame is on the screen
 */
export function releaseSlider(isMoved) {
  if (!isHeld) return undefined;
  if (isMoved && (pending?.value !== newest || pending?.isStopped)) {
    stop(pending);
    pending = null;
    follow();
  }
  [isHeld, isTooLarge, awaitsRequest] = [false, false, isMoved];
  if (!isMoved) forget();
  if (!isMoved || !pending) return undefined;
  return Promise.race([finished.then(nextFrame), pause(HEAD_START_MILLISECONDS)]);
}

export function start() {
  on([shownJobChanged, ended], () => (isHeld ? follow() : forget()));
  on([requested], () => {
    if (!isHeld && !awaitsRequest) forget();
    awaitsRequest = false;
  });
  on([clientStateChanged], () => {
    if ([frame, pending].some((one) => one && one.rest !== restOf(one.value.key))) forget();
  });
  on([waitingChanged], () => (isHeld ? follow() : isAhead || isRunning() || forget()));
  window.addEventListener("pagehide", () => stop(pending));
}
