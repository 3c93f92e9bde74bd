// The theme, the presentation mode and enlarged views. Figures come light and small from the
// server, and are styled here.
import { all, element, onClicks, setup, store } from "../basics/dom.mjs";
import { Signal, on } from "../basics/signal.mjs";
import { recall, remember } from "../basics/storage.mjs";
import { clientState, clientStateChanged, requestAction } from "./state.mjs";

/** @typedef {{ data: any[], layout: any }} Figure */

const PRESENTING = { type: 1.35, lines: 1.7 };
const USUAL_ROOT_PIXELS = 14;
let units = ""; // of phases, as they were last drawn
const root = document.documentElement;

const prefersDark = window.matchMedia("(prefers-color-scheme: dark)").matches;
root.dataset.theme = recall("theme") ?? (prefersDark ? "dark" : "light");

export const appearanceChanged = new Signal();
/** @type {{ isDark: boolean } | null} while an image is made */
let onPaper = null;
const isDark = () => onPaper?.isDark ?? root.dataset.theme === "dark";
const isPresenting = () => !onPaper && root.classList.contains("presenting");
export const markScale = () => (isPresenting() ? PRESENTING.type : 1);

/** An image has the colours that are chosen for it, and nothing of the screen's sizes.
 * @template T @param {boolean} isDark @param {() => T} draw */
export function inTheme(isDark, draw) {
  onPaper = { isDark };
  try {
    return draw();
  } finally {
    onPaper = null;
  }
}

/** @param {string} light @returns {string} */
export const themed = (light) => (isDark() && setup.colours.ON_DARK[light]) || light;

/**
 * Copies settings in the present colours. Long arrays of numbers are shared, not copied.
 * @param {any} value @returns {any}
 */
function recoloured(value, key = "") {
  if (typeof value === "string") return /color/.test(key) ? themed(value) : value;
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) {
    return /^[xyzijk]$|^intensity$/.test(key) ? value : value.map((one) => recoloured(one, key));
  }
  return Object.fromEntries(Object.entries(value).map(([k, item]) => [k, recoloured(item, k)]));
}

/** @param {Figure} figure @returns {Figure} */
export function styled(figure) {
  const [{ data, layout }, { CLEAR, CURVE, INK, MUTED }] = [recoloured(figure), setup.colours];
  const type = onPaper ? 1 : parseFloat(getComputedStyle(root).fontSize) / USUAL_ROOT_PIXELS;
  for (const { line, marker } of isPresenting() ? data : []) {
    if (line?.width) line.width *= PRESENTING.lines;
    if (marker?.size) marker.size *= PRESENTING.type;
  }
  layout.font = { color: themed(INK), ...layout.font, size: type * (layout.font?.size ?? 12) };
  for (const side in layout.margin) layout.margin[side] *= type;
  layout.paper_bgcolor = layout.plot_bgcolor = CLEAR;
  layout.modebar = { bgcolor: CLEAR, color: themed(MUTED), activecolor: themed(CURVE) };
  return { data, layout };
}

function show() {
  element("THEME").ariaPressed = String(isDark());
  element("PRESENT").ariaPressed = String(isPresenting());
}

/** @param {() => unknown} change */
const changing = (change) => () => {
  change();
  show();
  store("APPEARANCE", [isDark(), isPresenting(), units]);
  appearanceChanged.send();
};

function takeUnits() {
  const [before, now] = [units, JSON.stringify(clientState.units)];
  units = now;
  if (before && before !== now) changing(() => null)();
}

function takePresent() {
  if (Boolean(clientState.options.present) === isPresenting()) return;
  changing(() => root.classList.toggle("presenting"))();
}

/** A panel of the toolbar closes as a menu does. @param {HTMLDetailsElement} panel */
function closeWhenLeft(panel) {
  document.addEventListener("keydown", ({ key }) => key === "Escape" && (panel.open = false));
  document.addEventListener(
    "click",
    (event) => (panel.open &&= event.composedPath().includes(panel)),
  );
}

/** @param {HTMLElement | null} chosen */
function enlarge(chosen) {
  for (const button of all("[data-enlarges]")) {
    button.ariaPressed = String(button === chosen);
    button.closest(".view")?.classList.toggle("enlarged", button === chosen);
  }
}

export function start() {
  onClicks({
    THEME: changing(() => remember("theme", (root.dataset.theme = isDark() ? "light" : "dark"))),
    PRESENT: () => requestAction("present", null, { changesRequest: false }),
  });
  for (const button of all("[data-enlarges]")) {
    button.addEventListener("click", () => enlarge(button.ariaPressed === "true" ? null : button));
  }
  document.addEventListener("keydown", ({ key }) => key === "Escape" && enlarge(null));
  on([clientStateChanged], takeUnits);
  on([clientStateChanged], takePresent);
  on([clientStateChanged], () => clientState.presentation.control && enlarge(null));
  /** @type {HTMLDetailsElement[]} */ (all(".toolbar details")).forEach(closeWhenLeft);
  show();
}
