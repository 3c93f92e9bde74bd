// The layout of Present and the tour: its one control, and the keys that step through lessons.
// layouts/presentation.py decides what is on it.
import { all, element, setAttribute } from "../basics/dom.mjs";
import { on } from "../basics/signal.mjs";
import { clientState, clientStateChanged, requestAction } from "../page/state.mjs";
import { walk } from "../views/selection.mjs";

/**
 * @typedef {object} Presentation
 * @property {string | null} control a field's key, or "bar"; null in the usual layout
 * @property {string} step of the tour
 * @property {string} goal what the step still waits for the browser to see
 * @property {string[]} omits the names of lines and marks that the views leave out
 * @property {boolean} showsIsochron whether a point that is chosen gets its isochron
 */

/** @type {Record<string, number>} clickers send one pair or the other */
const STEPS = { PageDown: 1, PageUp: -1, ArrowRight: 1, ArrowLeft: -1 };
/** @type {Record<string, number>} */
const WALKS = { ArrowUp: 1, ArrowDown: -1 };
const BUSY = "dialog *, [data-radix-popper-content-wrapper] *";
const TYPED_IN = "input[type=text], textarea";
const MOVED_BY_ARROWS = "input:not(#scrubber), [role=slider], .dash-dropdown";

function showControl() {
  const { control } = clientState.presentation;
  const row = document.getElementById(JSON.stringify({ field: control }))?.closest(".field");
  element("PAGE").toggleAttribute("data-presented", control !== null);
  setAttribute(element("PAGE"), "data-control", row ? "field" : "bar");
  for (const other of all("[data-in-use]")) if (other !== row) other.removeAttribute("data-in-use");
  if (!row) return;
  setAttribute(row, "data-in-use", "");
  row.closest("details")?.toggleAttribute("open", true);
}

/** What a key does in this layout, if anything. @param {KeyboardEvent} event */
function actionOf({ key, target, shiftKey, altKey, ctrlKey, metaKey }) {
  const isIn = (/** @type {string} */ where) => /** @type {Element} */ (target).matches(where);
  if (!clientState?.presentation.control || altKey || ctrlKey || metaKey || isIn(BUSY)) return null;
  if (key.startsWith("Arrow") && (!clientState.options.present || isIn(TYPED_IN))) return null;
  if (key in STEPS && !shiftKey)
    return () => requestAction("step", STEPS[key], { changesRequest: false });
  if (key in WALKS && !isIn(MOVED_BY_ARROWS)) return () => walk(WALKS[key] * (shiftKey ? 10 : 1));
  return null;
}

/** @param {KeyboardEvent} event */
function press(event) {
  const act = actionOf(event);
  if (!act) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  if (!(event.repeat && event.key in STEPS)) act();
}

export function start() {
  on([clientStateChanged], showControl);
  // Another model's fields may be built after its client state has come.
  new MutationObserver(() => clientState && showControl()).observe(element("PARAMETERS"), {
    childList: true,
  });
  window.addEventListener("keydown", press, true);
}
