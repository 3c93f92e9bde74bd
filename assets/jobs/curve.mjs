// The page's main job: the curve. Anything about an earlier job is ignored.
import { element, onClicks, say } from "../basics/dom.mjs";
import { Signal, on, pause } from "../basics/signal.mjs";
import { nextFrame, settled } from "../drawing/painter.mjs";
import {
  clientState,
  clientStateChanged,
  isAhead,
  isLost,
  waitingChanged,
  requestAction,
} from "../page/state.mjs";
import { Job, LOST, STARTING, isActive, pollInterval } from "./client.mjs";
import { busyChanged, sideWork, stoppable } from "./side.mjs";

/** @typedef {import("./client.mjs").Status} Status */

const SILENCE_MILLISECONDS = 5000;
const QUICK_MILLISECONDS = 400; // drawing the first points of a shorter job would only delay it
const REDRAW_MILLISECONDS = 200; // at least, between two showings of progress
const POLL_MILLISECONDS = { least: 15, most: 250, partOfAge: 0.05 };
const EVICTED = "The result is no longer stored. Press Run to compute it again.";

class CurveJob extends Job {
  /** @type {Status} what the user is told; an ending waits until all is on the screen */
  status = STARTING;
  isShownWhole = false;
  /** @type {Promise<unknown>} it has ended, and its first view is on the screen */
  drawn = Promise.resolve();
  confirm = () => {};
  /** @type {Promise<void>} Python has asked for this job */
  confirmed = new Promise((resolve) => (this.confirm = resolve));
}

/** @type {CurveJob | undefined} */
let job;
let attemptTaken = 0;
/** @type {Job} the job in the views, once there is one */
export let shownJob;
export const [requested, shownJobChanged, pointsAdded, ended] = [1, 2, 3, 4].map(
  () => new Signal(),
);

export const isRunning = () => Boolean(job && isActive(job.status));
/** From a new job request until the views show that job. */
export const isOutdated = () => Boolean(shownJob) && shownJob !== job;
/** The job in the views, if it is the latest and has a finished curve. */
export const result = () => (shownJob?.kept.track && !isOutdated() ? shownJob : null);

function showStatus() {
  const own = isLost ? LOST : isAhead || !job ? STARTING : job.status;
  const status = own.state === "done" ? { ...own, ...sideWork() } : own; // the state is the curve's
  const bar = element("PROGRESS_BAR");
  say(element("STATUS"), status.message, status.state);
  element("PAGE").toggleAttribute("data-busy", isActive(status));
  const { progress } = /** @type {Status} */ (status);
  // A bar without a value is animated, which would take the cores from a quick job.
  if (isActive(status) && status !== STARTING && progress == null) bar.removeAttribute("value");
  else bar.value = String(progress ?? 0);
  element("CANCEL").disabled = !isRunning() && !stoppable().length;
}

/** @param {Record<string, any>} request @param {Promise<unknown>} [after] delays it */
function supersede(request, after) {
  const replaces = job?.id;
  const mine = (job = new CurveJob(request));
  const ending = after ? after.then(() => run(mine, replaces)) : run(mine, replaces);
  mine.drawn = ending.then(nextFrame);
  ending.then((status) => conclude(mine, status));
  requested.send();
  return mine;
}

/** @param {string} query @param {string} [key] @param {string} text */
export function sorted(query, key, text = "") {
  const fields = new URLSearchParams(query);
  if (key) fields.set(key, text);
  fields.sort();
  return String(fields);
}

/**
 * A slider has been let go, and the query that follows from it is plain. The job need not wait for
 * Python to say so; if Python says otherwise, its job supersedes this one.
 * @param {{ query: string, cycle: string }} request @param {Promise<unknown>} [after]
 * @returns a promise that a quick curve is drawn
 */
export const guessRequest = (request, after) =>
  Promise.race([supersede(request, after).drawn, pause(QUICK_MILLISECONDS)]);

function takeRequest() {
  if (clientState.curve.attempt === attemptTaken) return;
  attemptTaken = clientState.curve.attempt;
  const isGuessed =
    job && !job.request.attempt && job.request.query === sorted(clientState.curve.query);
  const mine =
    job && isGuessed
      ? Object.assign(job, { request: clientState.curve })
      : supersede(clientState.curve);
  mine.confirm();
}

/**
 * Most polls only look for the job's end. A few also bring its points and its progress.
 * @param {CurveJob} mine @param {string} [replaces] @returns {Promise<Status>}
 */
async function run(mine, replaces) {
  let [redrawAt, redraws] = [performance.now() + QUICK_MILLISECONDS, false];
  try {
    const status = await mine.run({
      launcher: "dash",
      body: () => ({ query: mine.request.query, varies: mine.request.varies, replaces }),
      asks(isFirst) {
        redraws = performance.now() > redrawAt;
        if (redraws) redrawAt = performance.now() + REDRAW_MILLISECONDS;
        return { wait: isFirst, steps: redraws ? "all" : "final" };
      },
      interval: (age) => pollInterval(POLL_MILLISECONDS, age),
      isWanted: () => mine === job,
      onStatus(status) {
        if (!redraws && status !== LOST) return;
        mine.status = status;
        showStatus();
        if (mine.grew) show(mine);
      },
      retries: true,
      silence: SILENCE_MILLISECONDS,
    });
    show(mine);
    return status.state === "done" && !mine.final ? { state: "failed", message: EVICTED } : status;
  } catch (error) {
    const { message } = /** @type {Error} */ (error);
    return { state: "failed", message: `The result cannot be shown (${message}).` };
  }
}

/** @param {CurveJob} mine */
function show(mine) {
  if (mine !== job || !mine.kept.portrait || mine.isShownWhole) return;
  const [isFirst, isStreamed] = [shownJob !== mine, shownJob === mine && !mine.final];
  [shownJob, mine.isShownWhole] = [mine, mine.final];
  (isStreamed ? pointsAdded : shownJobChanged).send();
  if (isFirst && !mine.final) tellPython(mine);
}

/** @param {CurveJob} mine */
async function tellPython(mine) {
  await mine.confirmed;
  await requestAction(
    "curve",
    { job_id: mine.id, attempt: mine.request.attempt },
    { changesRequest: false },
  );
}

/** @param {CurveJob} mine @param {Status} status */
async function conclude(mine, status) {
  if (mine !== job) return;
  await settled();
  await tellPython(mine);
  if (mine !== job) return;
  mine.status = status;
  showStatus();
  ended.send();
}

function cancel() {
  job?.cancel();
  stoppable().forEach((one) => one.stop());
  requestAction("cancel", null, { changesRequest: false });
}

export function start() {
  onClicks({ RUN: () => requestAction("run"), CANCEL: cancel });
  on([clientStateChanged], takeRequest);
  on([waitingChanged, busyChanged], showStatus);
  window.addEventListener("pagehide", () => isRunning() && job?.leave());
}
