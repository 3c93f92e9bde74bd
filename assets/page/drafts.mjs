// What is being typed or dragged, before letting go tells Python of it.
import { all, element } from "../basics/dom.mjs";
import { number } from "../basics/numbers.mjs";
import { Signal, on } from "../basics/signal.mjs";
import { guessRequest, result, sorted } from "../jobs/curve.mjs";
import { moveSlider, releaseSlider } from "../jobs/frames.mjs";
import {
  clientState,
  clientStateChanged,
  expectEdit,
  isAhead,
  waitingChanged,
  requestAction,
} from "./state.mjs";

const REQUEST_CHOICES = ":is(.form, .toolbar > .menu) [type=radio]";

/** @type {Map<string, { text: string, over: unknown }>} by the field's key */
const drafts = new Map();
let isGuessed = false; // the views already follow a slider that was let go
export const drafted = new Signal();

/** @param {string} key */
const known = (key) => clientState.controls[`field ${key}`];
/** @param {string} key */
const textBox = (key) => document.getElementById(JSON.stringify({ field: key }));

export const isEdited = () => !isGuessed && (drafts.size > 0 || isAhead);

/** A number of the form as the user has it now. @param {"amplitude" | "phase"} key */
export const current = (key) => number(drafts.get(key)?.text ?? String(clientState.form[key]));

/** @param {string} key @param {string | null} text */
function draft(key, text) {
  if (text === null || text === known(key)) drafts.delete(key);
  else drafts.set(key, { text, over: known(key) });
  // React owns the box's value, so the style sheet lays a slider's over it.
  const frame = textBox(key)?.parentElement;
  if (drafts.has(key) && document.activeElement !== textBox(key)) {
    frame?.setAttribute("data-dragged", String(text));
  } else frame?.removeAttribute("data-dragged");
  show();
}

function show() {
  element("PAGE").toggleAttribute("data-edited", isEdited());
  element("SUMMARY").toggleAttribute("data-behind", isGuessed);
  drafted.send();
}

/** The slider that an event or a change is about. @param {EventTarget | null} target */
function sliderOf(target) {
  const slider = /** @type {Element} */ (target).closest(".dash-slider-container");
  const text = slider?.querySelector("[role=slider]")?.ariaValueNow;
  if (!slider || !text) return null;
  const key = JSON.parse(slider.id).slider;
  return { key, text, isMoved: Number(text) !== clientState.controls[`slider ${key}`], slider };
}

/** A callback on `drag_value` would take several frames. @param {MutationRecord[]} moves */
function drag([{ target }]) {
  const found = clientState && sliderOf(target);
  if (!found?.slider.matches(":active")) return;
  const { key, text, isMoved } = found;
  draft(key, isMoved ? text : null);
  moveSlider(key, text, drafts.size === Number(drafts.has(key)));
}

/** As in reset_core/forms/angles.py. @param {string} degrees @param {string[]} variables */
function directionAt(degrees, variables) {
  const radians = (Number(degrees) * Math.PI) / 180;
  const plane = String(clientState.controls["field plane"]).toLowerCase().split(",");
  const parts = [Math.cos(radians), Math.sin(radians)];
  const part = (/** @type {string} */ name) => parts[plane.indexOf(name.toLowerCase())] ?? 0;
  return variables.map((name) => Number(part(name).toFixed(8))).join();
}

/**
 * The job request that Python will make for a slider that has been let go. Only a finished curve
 * shows that the rest of the form is sound.
 * @param {string} key @param {string} text
 */
function likelyRequest(key, text) {
  const [shown, { query, cycle }] = [result(), clientState.curve];
  if (!shown) return null;
  if (key !== "angle") {
    const changed = (/** @type {string} */ one) => sorted(one, key, text);
    return { query: changed(query), cycle: key.includes(".") ? changed(cycle) : cycle };
  }
  const fields = new URLSearchParams(query);
  fields.delete("unit"); // the form has it only for a named variable
  const direction = directionAt(text, shown.kept.portrait.variables);
  return { query: sorted(String(fields), "direction", direction), cycle };
}

/** Python hears of it once a quick curve is drawn, which Dash's work would hold up.
 * @param {Event} event */
function letGo({ target }) {
  const found = sliderOf(target);
  const framed = releaseSlider(Boolean(found?.isMoved));
  if (!found?.isMoved) return;
  const { key, text } = found;
  draft(key, text);
  const request = drafts.size === 1 && likelyRequest(key, text);
  const after = request ? guessRequest(request, framed) : undefined;
  isGuessed = Boolean(after);
  requestAction("slide", { key, text }, { after }).then(() => {
    isGuessed = false;
    if (!all(".dash-slider-root:active").length) draft(key, null);
  });
}

export function start() {
  element("FORM").addEventListener("input", ({ target }) => {
    const { id, type, value } = /** @type {HTMLInputElement} */ (target);
    if (type === "text" && clientState) draft(JSON.parse(id).field, value);
  });
  element("PAGE").addEventListener("change", ({ target }) => {
    const isChoice = /** @type {Element} */ (target).matches(REQUEST_CHOICES);
    if (isChoice || (drafts.size && !isGuessed)) expectEdit();
  });
  for (const event of ["pointerup", "keyup"]) element("FORM").addEventListener(event, letGo, true);
  // A drag that ends anywhere else must not leave its frames running.
  for (const event of ["pointerup", "pointercancel"]) {
    window.addEventListener(event, () => releaseSlider(false));
  }
  const watched = { subtree: true, attributeFilter: ["aria-valuenow"] };
  new MutationObserver(drag).observe(element("FORM"), watched);
  on([waitingChanged], show);
  on([clientStateChanged], () => {
    for (const [key, { over }] of drafts) {
      const isInHand = textBox(key)?.closest(".field")?.matches(":focus-within");
      if (over !== known(key) || !isInHand) draft(key, null);
    }
  });
}
