// The line to Python, which owns the page's state: its brief comes in, and wishes go out.
import { element, store } from "../basics/dom.mjs";
import { Signal } from "../basics/signal.mjs";

/**
 * @typedef {{ query: string, attempt: number, subject?: string, share?: number, steps?: boolean,
 *   known?: string, [more: string]: any }} Order see callbacks/answers.py
 * @typedef {object} Brief see callbacks/brief.py
 * @property {number} served how many wishes Python has carried out
 * @property {string} address
 * @property {"keep" | "replace" | "push"} history
 * @property {Record<string, string>} pointer changes to the options that follow the pointer
 * @property {Record<string, string>} options
 * @property {import("../drawing/phases.mjs").Units} units
 * @property {Record<string, unknown>} controls the values that Python knows them to have
 * @property {{ model: string, name: string, copyName: string, kind: string, amplitude: number,
 *   phase: number, largest: number, isPlaying: boolean, timeUnit: string }} form
 * @property {Order} curve
 * @property {Record<string, { subject: string, stimulus: string }>} captions for images
 * @property {Record<string, any>} points the measured ones, as a trace for each figure
 * @property {{ every: number, shortest: number, longest: number } | null} train while it is shown
 * @property {import("../teaching/stage.mjs").Stage} stage
 * @property {string[]} folds those of the form that are in use
 * @property {Record<string, Order[]>} jobs
 * @property {Record<string, string>} jobTitles
 */

const SILENCE_MILLISECONDS = 5000;

/** @type {Brief} */
export let brief;
/** The user has changed the request, and Python has not answered yet. */
export let isAhead = false;
export let isLost = false;
export const briefed = new Signal();
export const waited = new Signal();

/** @type {{ number: number, action: string, argument: unknown, changesRequest: boolean,
 * served: () => void }[]} */
let wishes = [];
let [wished, sent, watchdog] = [0, 0, 0];
/** @type {Map<string, Signal>} */
const choices = new Map();

export const isWaiting = () => isAhead || wishes.length > 0;

/** The signal that one of the brief's options has changed. @param {string} name */
export function chosen(name) {
  if (!choices.has(name)) choices.set(name, new Signal());
  return /** @type {Signal} */ (choices.get(name));
}

/**
 * Asks for one of the actions in callbacks/actions.py, and resolves once it is done.
 * @param {string} action @param {unknown} [argument] @returns {Promise<void>}
 */
export function wish(action, argument, { changesRequest = true, after = Promise.resolve() } = {}) {
  return new Promise((served) => {
    wishes.push({ number: ++wished, action, argument, changesRequest, served });
    isAhead ||= changesRequest;
    wait();
    after.then(() => send());
  });
}

/** A control has been let go. Dash calls Python only a moment later. */
export function expectEdit() {
  isAhead = true;
  wait();
}

function send({ again = false } = {}) {
  if (sent === wished && !again) return;
  sent = wished;
  store(
    "WISHES",
    wishes.map(({ number, action, argument }) => ({ number, action, argument })),
  );
}

// Dash does not repeat a callback whose request has failed.
function wait() {
  clearTimeout(watchdog);
  if (isWaiting()) watchdog = setTimeout(tryAgain, SILENCE_MILLISECONDS);
  waited.send();
}

function tryAgain() {
  isLost = true;
  if (wishes.at(-1)?.action !== "nothing") return wish("nothing", null, { changesRequest: false });
  send({ again: true }); // unchanged, so that a late answer still counts
  return wait();
}

function takeBrief() {
  /** @type {Brief} */
  const given = JSON.parse(element("BRIEF").dataset.brief ?? "");
  const [before, served] = [brief, wishes.filter(({ number }) => number <= given.served)];
  [brief, wishes, isLost] = [given, wishes.slice(served.length), false];
  isAhead &&= wishes.some(({ changesRequest }) => changesRequest);
  briefed.send();
  for (const [name, signal] of choices) {
    if (given.options[name] !== before?.options[name]) signal.send();
  }
  served.forEach((one) => one.served());
  wait();
}

// A callback on a store would be held up by Python's next turn, and so could miss a brief.
export function start() {
  new MutationObserver(takeBrief).observe(element("BRIEF"), { attributeFilter: ["data-brief"] });
  element("PAGE").addEventListener("click", ({ target }) => {
    const entry = /** @type {HTMLElement} */ (target).closest("[data-wish]");
    if (entry) wish(entry.getAttribute("data-wish") ?? "", entry.getAttribute("value"));
  });
}
