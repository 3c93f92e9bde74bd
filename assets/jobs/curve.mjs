// Orders the curve through Dash's background callback, and follows it. Dash's polls bring only its
// status; what to draw is read from the job's log. Anything about an earlier ticket is ignored.
import { element, onClicks, say, store } from "../basics/dom.mjs";
import { Signal, on, pause } from "../basics/signal.mjs";
import { nextFrame, settled } from "../drawing/painter.mjs";
import { brief, briefed, isAhead, isLost, waited, wish } from "../page/brief.mjs";
import { sideWork } from "./orders.mjs";
import { LOST, PassingError, Picture, STARTING, isActive } from "./picture.mjs";
import { busyChanged, stoppable } from "./side.mjs";

/** @typedef {import("./picture.mjs").Status} Status */

const SILENCE_MILLISECONDS = 5000;
const QUICK_MILLISECONDS = 400; // drawing the first points of a shorter job would only delay it
const GLANCE_MILLISECONDS = { least: 15, partOfAge: 0.05, until: 3000 };
const EVICTED = "The result is no longer stored. Press Run to compute it again.";

class CurveJob extends Picture {
  /** @type {Status} what the user is told; an ending waits until all is on the screen */
  status = STARTING;
  /** @type {(Status & { time: number }) | null} */
  latest = null;
  began = performance.now();
  sendings = 0;
  watchdog = 0;
  isReading = false;
  /** @type {string | undefined} */
  replaces;
  glanced = Promise.resolve();
  confirm = () => {};
  /** @type {Promise<void>} Python has made this order */
  confirmed = new Promise((resolve) => (this.confirm = resolve));

  get age() {
    return performance.now() - this.began;
  }
}

/** @type {CurveJob | undefined} */
let job;
let ordersTaken = 0;
/** @type {Picture} the picture in the views, once there is one */
export let scene;
export const [ordered, sceneChanged, pointsAdded, ended] = [1, 2, 3, 4].map(() => new Signal());

export const isRunning = () => Boolean(job && isActive(job.status));
/** From a new order until that order's own picture takes the scene's place. */
export const isOutdated = () => Boolean(scene) && scene !== job;
/** The scene, if it is a finished curve that answers the latest order. */
export const result = () => (scene?.kept.track && !isOutdated() ? scene : null);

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

/** @param {Record<string, any>} order @param {Promise<unknown>} [after] it is placed only then */
function supersede(order, after) {
  clearTimeout(job?.watchdog);
  const mine = (job = Object.assign(new CurveJob(order), { replaces: job?.ticket }));
  mine.glanced = glance(mine, after).catch(() => {}); // Dash's polls report what is wrong
  ordered.send();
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
 * Python to say so; if Python says otherwise, its order supersedes this one.
 * @param {{ query: string, cycle: string }} order @param {Promise<unknown>} [after]
 * @returns a promise that a quick curve is drawn
 */
export const guessOrder = (order, after) =>
  Promise.race([supersede(order, after).glanced, pause(QUICK_MILLISECONDS)]);

function order() {
  if (brief.curve.attempt === ordersTaken) return;
  ordersTaken = brief.curve.attempt;
  const isGuessed = job && !job.order.attempt && job.order.query === sorted(brief.curve.query);
  const mine =
    job && isGuessed ? Object.assign(job, { order: brief.curve }) : supersede(brief.curve);
  mine.confirm();
  if (!mine.latest) send(mine);
}

/** @param {CurveJob} mine */
function send(mine) {
  const {
    ticket,
    replaces,
    order: { query, varies },
  } = mine;
  store("ORDER", { ticket, replaces, query, varies, attempt: ++mine.sendings });
  expectReport(mine);
}

/** Dash stops polling after one failed request. Sending the order again picks its job up.
 * @param {CurveJob} mine */
function expectReport(mine) {
  clearTimeout(mine.watchdog);
  mine.watchdog = setTimeout(() => {
    mine.status = LOST;
    showStatus();
    send(mine);
  }, SILENCE_MILLISECONDS);
}

/** A quick job is over before Dash has sent its order.
 * @param {CurveJob} mine @param {Promise<unknown>} [after] */
async function glance(mine, after) {
  if (after) await after;
  const { query, varies } = mine.order;
  const early = await mine.putAndWait({ query, varies, replaces: mine.replaces });
  const { least, partOfAge, until } = GLANCE_MILLISECONDS;
  for (let first = true; mine === job && isActive(mine.status) && mine.age < until; first = false) {
    if (!first) await pause(least + partOfAge * mine.age);
    const status = first ? early : await mine.askStatus();
    if (status.state !== "done") continue;
    await read(mine);
    report({ ...status, ticket: mine.ticket, time: Infinity });
    return nextFrame();
  }
}

/** @param {CurveJob} mine */
async function tellPython(mine) {
  await mine.confirmed;
  const job = { ticket: mine.ticket, attempt: mine.order.attempt };
  await wish("curve", job, { changesRequest: false });
}

/** @param {CurveJob} mine */
async function read(mine) {
  if (mine.final) return;
  await mine.read();
  if (mine !== job || !mine.kept.portrait) return;
  const [isFirst, isStreamed] = [scene !== mine, scene === mine && !mine.final];
  scene = mine;
  (isStreamed ? pointsAdded : sceneChanged).send();
  if (isFirst && !mine.final) tellPython(mine);
}

/** @param {CurveJob} mine @param {Status} status */
function conclude(mine, status) {
  if (mine !== job) return;
  clearTimeout(mine.watchdog);
  mine.status = status;
  showStatus();
  ended.send();
}

/** @param {CurveJob} mine */
async function catchUp(mine) {
  for (let status; mine === job && mine.latest && status !== mine.latest;) {
    status = mine.latest;
    const isLong = mine.age > QUICK_MILLISECONDS;
    const hasMore = !isActive(status) || (isLong && (status.logged ?? 0) > mine.cursor);
    if (hasMore) await read(mine);
    if (isActive(status) || mine !== job) continue;
    await settled();
    await tellPython(mine);
    const isEvicted = status.state === "done" && !mine.final;
    return conclude(mine, isEvicted ? { state: "failed", message: EVICTED } : status);
  }
}

/** Dash calls this with each poll's answer. @param {Status & { ticket: string, time: number }} status */
export function report(status) {
  const mine = job;
  if (!mine || status?.ticket !== mine.ticket || !isActive(mine.status)) return;
  if (status.time <= (mine.latest?.time ?? 0)) return;
  mine.latest = status;
  if (isActive(status)) {
    mine.status = status;
    showStatus();
    expectReport(mine);
  } else clearTimeout(mine.watchdog);
  if (mine.isReading) return;
  mine.isReading = true;
  catchUp(mine)
    .catch((error) => recover(mine, error))
    .finally(() => (mine.isReading = false));
}

/** @param {CurveJob} mine @param {Error} error */
function recover(mine, error) {
  if (mine !== job || !mine.latest || isActive(mine.latest)) return; // the next report tries again
  mine.latest = null;
  if (error instanceof PassingError) expectReport(mine);
  else
    conclude(mine, { state: "failed", message: `The result cannot be shown (${error.message}).` });
}

function cancel() {
  job?.cancel();
  stoppable().forEach((one) => one.stop());
  wish("cancel", null, { changesRequest: false });
}

export function start() {
  onClicks({ RUN: () => wish("run"), CANCEL: cancel });
  on([briefed], order);
  on([waited, busyChanged], showStatus);
  window.addEventListener("pagehide", () => isRunning() && job?.leave());
}
