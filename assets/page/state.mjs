// The line to Python, which owns the page's state: the client state comes in, and actions go out.
import { element, setup, store } from "../basics/dom.mjs";
import { Signal } from "../basics/signal.mjs";

/**
 * @typedef {{ query: string, attempt: number, subject?: string, share?: number, steps?: boolean,
 *   known?: string, [more: string]: any }} JobRequest see callbacks/tabs/base.py
 * @typedef {object} ClientState see callbacks/page/client_state.py
 * @property {number} actionsDone how many actions Python has carried out
 * @property {string} urlQuery
 * @property {"keep" | "replace" | "push"} history
 * @property {Record<string, string>} pointer changes to the options that follow the pointer
 * @property {Record<string, string>} options
 * @property {import("../drawing/phases.mjs").Units} units
 * @property {Record<string, unknown>} controls the values that Python knows them to have
 * @property {{ model: string, name: string, copyName: string, kind: string, amplitude: number,
 *   phase: number, largest: number, isPlaying: boolean, timeUnit: string }} form
 * @property {JobRequest} curve
 * @property {Record<string, { subject: string, stimulus: string }>} captions for images
 * @property {Record<string, any>} points the measured ones, as a trace for each figure
 * @property {{ every: number, shortest: number, longest: number } | null} train while it is shown
 * @property {import("../teaching/presentation.mjs").Presentation} presentation
 * @property {string[]} folds those of the form that are in use
 * @property {Record<string, JobRequest[]>} jobs
 * @property {Record<string, string>} jobTitles
 */

const SILENCE_MILLISECONDS = 5000;

/** @type {ClientState} */
export let clientState;
/** The user has changed the request, and Python has not answered yet. */
export let isAhead = false;
export let isLost = false;
export const clientStateChanged = new Signal();
export const waitingChanged = new Signal();

/** @type {{ number: number, action: string, argument: unknown, changesRequest: boolean,
 * done: () => void }[]} */
let actions = [];
let [numbered, sent, watchdog] = [0, 0, 0];
/** @type {Map<string, Signal>} */
const choices = new Map();

export const isWaiting = () => isAhead || actions.length > 0;

/** The signal that one of the options has changed. @param {string} name */
export function chosen(name) {
  if (!choices.has(name)) choices.set(name, new Signal());
  return /** @type {Signal} */ (choices.get(name));
}

/**
 * Asks for one of the actions in callbacks/page/actions.py, and resolves once it is done.
 * @param {string} action @param {unknown} [argument] @returns {Promise<void>}
 */
export function requestAction(
  action,
  argument,
  { changesRequest = true, after = Promise.resolve() } = {},
) {
  return new Promise((done) => {
    actions.push({ number: ++numbered, action, argument, changesRequest, done });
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
  if (sent === numbered && !again) return;
  sent = numbered;
  store(
    "CLIENT_ACTIONS",
    actions.map(({ number, action, argument }) => ({ number, action, argument })),
  );
}

// Dash does not repeat a callback whose request has failed.
function wait() {
  clearTimeout(watchdog);
  if (isWaiting()) watchdog = setTimeout(tryAgain, SILENCE_MILLISECONDS);
  waitingChanged.send();
}

function tryAgain() {
  isLost = true;
  if (actions.at(-1)?.action !== "nothing")
    return requestAction("nothing", null, { changesRequest: false });
  send({ again: true }); // unchanged, so that a late response still counts
  return wait();
}

function takeClientState() {
  /** @type {ClientState} */
  const given = JSON.parse(element("CLIENT_STATE").dataset.json ?? "");
  const [before, done] = [clientState, actions.filter(({ number }) => number <= given.actionsDone)];
  [clientState, actions, isLost] = [given, actions.slice(done.length), false];
  isAhead &&= actions.some(({ changesRequest }) => changesRequest);
  clientStateChanged.send();
  for (const [name, signal] of choices) {
    if (given.options[name] !== before?.options[name]) signal.send();
  }
  done.forEach((one) => one.done());
  wait();
}

// A callback on a store would be held up by Python's next update, and so could miss a state.
export function start() {
  new MutationObserver(takeClientState).observe(element("CLIENT_STATE"), {
    attributeFilter: ["data-json"],
  });
  element("PAGE").addEventListener("click", ({ target }) => {
    const entry = /** @type {HTMLElement} */ (target).closest("[data-action]");
    if (entry) requestAction(entry.getAttribute("data-action") ?? "", entry.getAttribute("value"));
  });
}

// Only the newest call of callbacks/page/callback.py may change the page. Dash drops an overtaken
// response itself, but not for a callback with wildcard outputs. Two responses from one state would
// leave the controls of one beside the state of the other.

/** @typedef {{ inputs: unknown[], state?: unknown[], outputs: any }} Call */

/** @type {string | null} what the newest call asks, until it is answered */
export let awaited = null;

/** @param {Call} call */
const isPageUpdate = ({ outputs }) =>
  [outputs].flat().some((output) => output?.id === setup.ids.STATE);
/** A call that is only repeated overtakes nothing, or a slow server would never be heard.
 * @param {Call} call */
const question = ({ inputs, state }) => JSON.stringify([inputs, state]);

/** Dash calls this before each request. @param {Call} call */
export function noteCall(call) {
  if (isPageUpdate(call)) awaited = question(call);
}

/** And this with each response, before it sets the props.
 * @param {Call} call @param {Record<string, unknown>} props */
export function dropIfOvertaken(call, props) {
  if (!isPageUpdate(call)) return;
  if (question(call) === awaited) awaited = null;
  else for (const id in props) delete props[id];
}
