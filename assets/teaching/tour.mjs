// What only the browser knows of the tour: whether it was offered before, and what the user did.
import { element, onClicks } from "../basics/dom.mjs";
import { wrapped } from "../basics/numbers.mjs";
import { on } from "../basics/signal.mjs";
import { recall, remember } from "../basics/storage.mjs";
import { setPointer } from "../page/address.mjs";
import { brief, briefed, wish } from "../page/brief.mjs";
import { watched } from "../views/animation.mjs";
import { chosenByUser, heldPoint } from "../views/selection.mjs";

let [step, reported] = ["", false];

/** @param {string} goal */
function report(goal) {
  if (brief.stage.goal !== goal || reported) return;
  reported = true;
  wish("task done", step, { changesRequest: false });
}

/** The button that began the tour is gone, so the focus needs a new place. */
function follow() {
  const before = step;
  step = brief.stage.step;
  reported &&= step === before && Boolean(brief.stage.goal);
  if (step && !before) requestAnimationFrame(() => element("TOUR_TITLE").focus());
  const hadFocus = document.activeElement?.matches("body, #tour *");
  if (before && !step && hadFocus) requestAnimationFrame(() => element("HELP").focus());
}

function showIsochron() {
  const point = brief.stage.showsIsochron && heldPoint();
  if (point) setPointer("touch", wrapped(point.new).toFixed(7));
}

/** After the address has been opened. A link is never met with the offer. */
export function start() {
  const help = /** @type {HTMLDialogElement} */ (/** @type {unknown} */ (element("HELP_DIALOG")));
  onClicks({ HELP: () => help.showModal() });
  element("PAGE").addEventListener("click", ({ target }) => {
    if (!(/** @type {Element} */ (target).closest("[data-wish=tour]"))) return;
    remember("toured", true);
    help.close();
  });
  const noteWait = () => wish("waited", null, { changesRequest: false });
  element("WAITING").addEventListener("animationend", noteWait, { once: true });
  on([briefed], follow);
  on([watched], () => report("watched"));
  on([chosenByUser], () => report("moved"));
  on([chosenByUser], showIsochron);
  const verdict = element("MODEL_VERDICT");
  const isLocked = () => /\b1:1\b/.test(verdict.querySelector("strong")?.textContent ?? "");
  const anyChange = { subtree: true, childList: true, characterData: true };
  new MutationObserver(() => isLocked() && report("locked")).observe(verdict, anyChange);
  const { search, hash } = window.location;
  if (!search && (hash === "#tour" || !recall("toured"))) wish("tour", "offer");
}
