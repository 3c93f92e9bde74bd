// Plays the selected reset in time: one dot follows its computed orbit, and another the cycle.
import { element, onClicks, setup, showReadings } from "../basics/dom.mjs";
import { interpolated, wrapped } from "../basics/numbers.mjs";
import { Signal, on } from "../basics/signal.mjs";
import { drawMarks, spot } from "../drawing/overlay.mjs";
import { views } from "../drawing/view.mjs";
import { requested } from "../jobs/curve.mjs";
import { clientState } from "../page/state.mjs";
import { latestOrbit } from "./orbit.mjs";
import { along, cycleState, portrait } from "./portrait.mjs";
import { heldPoint } from "./selection.mjs";
import { variable } from "./trace.mjs";

const SECONDS_PER_PERIOD = 2.4;
const LONGEST_FRAME_SECONDS = 0.25; // a hidden tab must not skip the kick
const BUTTONS = ["WATCH", "TOUR_WATCH"];
const RESET_RUNNER = "reset runner";

/** @type {Record<string, (time: number, state: number[]) => number[]>} by view */
const PLACES = {
  "phase-plane": (_, state) => along(state),
  trace: (time, state) => [time, state[variable()]],
};

export const watched = new Signal();
/** @type {{ time: number } | null} in the model's time, from phase 0 */
let clock = null;

/** The held point with its orbit, once that has come. */
function reset() {
  const [point, orbit] = [heldPoint(), latestOrbit()];
  return point && orbit?.point === point.number ? { point, orbit } : null;
}

/** The two oscillators. The orbit is computed until it is back on the cycle.
 * @param {number} time */
function runners(time) {
  const found = reset();
  if (!found) return [];
  const [{ times, columns }, phase] = [found.orbit, time / portrait().period];
  const shifted = time < times[0] ? phase : phase + found.point.new - found.point.old;
  const isAway = times[0] <= time && time < times[times.length - 1];
  const state = isAway ? interpolated(times, columns, time) : cycleState(shifted);
  const { INK, ORBIT } = setup.colours;
  return [
    { name: "runner", title: "phase", colour: INK, phase, state: cycleState(phase) },
    { name: RESET_RUNNER, title: "kicked", colour: ORBIT, phase: shifted, state },
  ];
}

function show() {
  for (const id in PLACES) drawMarks(/** @type {any} */ (views.get(id)));
  const told = clock && clientState.presentation.step ? runners(clock.time) : [];
  showReadings(
    "TOUR_PHASES",
    told
      .filter(({ name }) => !clientState.presentation.omits.includes(name))
      .map(({ title, phase }) => [title, isNaN(phase) ? "none" : wrapped(phase).toFixed(2)]),
  );
}

/** @param {{ time: number } | null} now */
function setClock(now) {
  clock = now;
  for (const name of BUTTONS) element(name).ariaPressed = String(Boolean(now));
  show();
}

/** The clock waits while the orbit is being fetched. */
async function play() {
  const mine = { time: 0 };
  setClock(mine);
  for (let before = performance.now(); ;) {
    await new Promise(requestAnimationFrame);
    const seconds = Math.min((performance.now() - before) / 1000, LONGEST_FRAME_SECONDS);
    before = performance.now();
    if (clock !== mine) return;
    if (!reset()) continue;
    const { period, periodsShown, duration } = portrait();
    mine.time += (period * seconds) / SECONDS_PER_PERIOD;
    if (mine.time >= periodsShown * period + duration) break;
    show();
  }
  setClock(null);
  watched.send();
}

export function start() {
  for (const [id, place] of Object.entries(PLACES)) {
    const moving = (/** @type {number} */ time) =>
      runners(time).map(({ name, colour, state }) =>
        spot(name, "ball", colour, place(time, state)),
      );
    Object.assign(views.get(id) ?? {}, { moving: () => (clock ? moving(clock.time) : []) });
  }
  for (const name of BUTTONS) onClicks({ [name]: () => (clock ? setClock(null) : play()) });
  on([requested], () => clock && setClock(null));
}
