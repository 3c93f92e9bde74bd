// The browser's URL: Python's part of it, and the options that follow the pointer.
import { Signal, debounced, on } from "../basics/signal.mjs";
import { clientState, clientStateChanged, requestAction } from "./state.mjs";

/** @typedef {"zoom" | `${string}-zoom` | "point" | "touch"} Name */

/** @type {Readonly<Record<Name, string>>} */
export let pointer = { zoom: "", point: "", touch: "" };
/** Python has set some of them, as a link or a click on a critical amplitude does. */
export const pointed = new Signal();
export const touchChanged = new Signal();

let published = "";

/** @param {"pushState" | "replaceState"} how */
export function publish(how = "replaceState") {
  const own = Object.entries(pointer).filter(([, value]) => value);
  const added = own.map(([name, value]) => `&view.${name}=${encodeURIComponent(value)}`);
  const search = `?${published}${added.join("").replaceAll("%2C", ",")}`;
  if (search !== window.location.search) window.history[how](null, "", search);
}

// Browsers limit how often a page may rewrite its URL.
const publishSoon = debounced(200, publish);

/** @param {Name} name @param {string} value */
export function setPointer(name, value) {
  if (pointer[name] === value) return;
  pointer = { ...pointer, [name]: value };
  publishSoon();
  if (name === "touch") touchChanged.send();
}

function follow() {
  const [before, { urlQuery, history }] = [published, clientState];
  if (history === "push") publish(); // so that Back returns to the view as it was left
  [published, pointer] = [urlQuery, { ...pointer, ...clientState.pointer }];
  const isPointed = Object.keys(clientState.pointer).length > 0;
  if (history === "push") publish("pushState");
  else if (history === "replace" && (isPointed || urlQuery !== before)) publish();
  if (isPointed) [pointed, touchChanged].forEach((signal) => signal.send());
}

export function start() {
  const open = () => requestAction("open", window.location.search);
  on([clientStateChanged], follow);
  window.addEventListener("popstate", open);
  open();
}
