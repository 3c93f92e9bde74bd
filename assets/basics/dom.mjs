// The page that layouts/ has built, and the few elements that scripts add to it.
import { pause } from "./signal.mjs";

/**
 * From layouts/page.py.
 * @type {{ ids: Record<string, string>, template: string, configs: any, colours: any,
 *   glossary: import("../teaching/explaining.mjs").Glossary }}
 */
export let setup;

/** @param {typeof setup} given */
export const takeSetup = (given) => (setup = given);

/** @param {string} name a constant of layouts/ids.py */
export const element = (name) =>
  /** @type {HTMLInputElement} */ (document.getElementById(setup.ids[name]));

/** @param {string} selector @param {ParentNode} root */
export const all = (selector, root = document) =>
  /** @type {HTMLElement[]} */ ([...root.querySelectorAll(selector)]);

/** @param {string | object} store a constant's name, or an id @param {unknown} data */
export const store = (store, data) =>
  dash_clientside.set_props(typeof store === "string" ? setup.ids[store] : store, { data });

/** @param {Record<string, (event: Event) => unknown>} actions by the names of their buttons */
export function onClicks(actions) {
  for (const [name, act] of Object.entries(actions)) element(name).addEventListener("click", act);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {object} properties @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Setting the same value again would still cost a style's recalculation.
 * @param {Element} target @param {string} name @param {string} value */
export function setAttribute(target, name, value) {
  if (target.getAttribute(name) !== value) target.setAttribute(name, value);
}

/** @param {HTMLElement} line @param {string} text @param {string} state */
export function say(line, text, state) {
  if (line.textContent !== text) line.textContent = text;
  if (line.dataset.state !== state) line.dataset.state = state;
}

/** @param {string} name @param {string[][]} readings each a name and a value */
export function showReadings(name, readings) {
  const shown = [...element(name).children];
  const isAlike = (/** @type {string[]} */ [what], /** @type {number} */ i) =>
    shown[i].firstChild?.nodeValue === `${what} `;
  if (shown.length === readings.length && readings.every(isAlike)) {
    const texts = shown.map((span) => /** @type {Text} */ (span.children[0].firstChild));
    return texts.forEach((text, i) => (text.data = readings[i][1]));
  }
  const spans = readings.map(([what, is]) => make("span", {}, `${what} `, make("b", {}, is), " "));
  element(name).replaceChildren(...spans);
}

/** A slider that is moved with every frame.
 * @param {string} name @param {(at: number) => void} move */
export function addScrubber(name, move) {
  const [id, [holder]] = [setup.ids[name], all(`[data-slider="${setup.ids[name]}"]`)];
  const slider = make("input", { id, type: "range", ariaLabel: holder.dataset.label, step: "any" });
  holder.appendChild(slider).addEventListener("input", () => move(Number(slider.value)));
}

/**
 * Makes a Play button call `advance` until that gives false. Returns the way to stop it.
 * @param {string} name @param {number} rest @param {(first: boolean) => Promise<boolean>} advance
 */
export function addPlayer(name, rest, advance) {
  /** @type {object | null} */
  let playing = null;
  const stop = () => ([playing, element(name).ariaPressed] = [null, "false"]);
  async function play() {
    const mine = (playing = {});
    element(name).ariaPressed = "true";
    for (let first = true; playing === mine; first = false) {
      const [goesOn] = await Promise.all([advance(first), pause(rest)]);
      if (!goesOn && playing === mine) stop();
    }
  }
  onClicks({ [name]: () => (playing ? stop() : play()) });
  stop();
  return stop;
}
