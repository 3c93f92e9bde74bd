// What only the browser knows of the tour: whether it was offered before, and what the user did.
import { element, onClicks } from "../basics/dom.mjs";
import { wrapped } from "../basics/numbers.mjs";
import { on } from "../basics/signal.mjs";
import { recall, remember } from "../basics/storage.mjs";
import { setPointer } from "../page/url.mjs";
import { clientState, clientStateChanged, requestAction } from "../page/state.mjs";
import { watched } from "../views/animation.mjs";
import { chosenByUser, heldPoint } from "../views/selection.mjs";

let [step, reported] = ["", false];

/** @param {string} goal */
function report(goal) {
  if (clientState.presentation.goal !== goal || reported) return;
  reported = true;
  requestAction("task done", step, { changesRequest: false });
}

/** The button that began the tour is gone, so the focus needs a new place. */
function follow() {
  const before = step;
  step = clientState.presentation.step;
  reported &&= step === before && Boolean(clientState.presentation.goal);
  if (step && !before) requestAnimationFrame(() => element("TOUR_TITLE").focus());
  const hadFocus = document.activeElement?.matches("body, #tour *");
  if (before && !step && hadFocus) requestAnimationFrame(() => element("HELP").focus());
}

function showIsochron() {
  const point = clientState.presentation.showsIsochron && heldPoint();
  if (point) setPointer("touch", wrapped(point.new).toFixed(7));
}

/** After the URL has been opened. A link is never met with the offer. */
export function start() {
  const help = /** @type {HTMLDialogElement} */ (/** @type {unknown} */ (element("HELP_DIALOG")));
  onClicks({ HELP: () => help.showModal() });
  element("PAGE").addEventListener("click", ({ target }) => {
    if (!(/** @type {Element} */ (target).closest("[data-action=tour]"))) return;
    remember("toured", true);
    help.close();
  });
  const noteWait = () => requestAction("waited", null, { changesRequest: false });
  element("WAITING").addEventListener("animationend", noteWait, { once: true });
  on([clientStateChanged], follow);
  on([watched], () => report("watched"));
  on([chosenByUser], () => report("moved"));
  on([chosenByUser], showIsochron);
  const verdict = element("MODEL_VERDICT");
  const isLocked = () => /\b1:1\b/.test(verdict.querySelector("strong")?.textContent ?? "");
  const anyChange = { subtree: true, childList: true, characterData: true };
  new MutationObserver(() => isLocked() && report("locked")).observe(verdict, anyChange);
  const { search, hash } = window.location;
  if (!search && (hash === "#tour" || !recall("toured"))) requestAction("tour", "offer");
}
