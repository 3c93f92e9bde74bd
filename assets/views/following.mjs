// Draws a dragged slider's frames over the views, as marks: Plotly would take a tenth of a second
// for each. The figure below is dimmed, and a label says which value the lines are for.
import { setup } from "../basics/dom.mjs";
import { on } from "../basics/signal.mjs";
import { drawMarks } from "../drawing/overlay.mjs";
import { axisOf } from "../drawing/plotly.mjs";
import { views } from "../drawing/view.mjs";
import { frame, frameChanged, isHeld, isLate, takeViews } from "../jobs/frames.mjs";
import { clientState } from "../page/state.mjs";
import { axes } from "./portrait.mjs";
import { grownShifts } from "./shifts.mjs";
import { previewedRow } from "./surface.mjs";

/** @typedef {import("../drawing/painter.mjs").PaintedView} PaintedView */

const CURVE_VIEWS = ["ptc", "prc", "torus"];
const VARIANTS = ["ptc/lifted", "ptc/arclength", "torus/prc"];
/** @type {Record<string, string>} */
const COLOURS = { curve: "CURVE", cycle: "INK", perturbed: "RESET" };
const SPARE = 0.3; // of an axis that has to grow, so that it seldom has to

/** @type {Set<PaintedView>} by the frame before */
const outgrown = new Set();

/** @param {string} id */
function figureName(id) {
  const variant = `${id}/${clientState.options[id]}`;
  return VARIANTS.includes(variant) ? variant : id;
}

/** @param {import("../jobs/frames.mjs").Frame} shown */
function label({ value: { key, text }, lines }) {
  const value = `${key.replace(/^\w+\./, "")} = ${text}${key === "angle" ? "°" : ""}`;
  return lines ? value : `No curve for ${value}`;
}

/**
 * Widens a flat view that the lines have outgrown. That costs several frames, so it is not done for
 * a single one that the slider has only passed.
 * @param {PaintedView} view @param {number[][][]} lines @param {boolean} isCurrent
 */
function makeRoom(view, lines, isCurrent) {
  if (view.zoom || view.changed || lines[0]?.length !== 2) return;
  let grows = false;
  const [xaxis, yaxis] = ["xaxis", "yaxis"].map((name, i) => {
    const [low, high] = axisOf(view.plot, name)?.range.toSorted((a, b) => a - b) ?? [];
    let [least, most] = [low, high];
    for (const value of lines.flatMap((points) => points[i])) {
      if (value !== null) [least, most] = [Math.min(least, value), Math.max(most, value)];
    }
    const [spare, slack] = [SPARE * (most - least), 1e-3 * (high - low)];
    const range = [
      least < low - slack ? least - spare : low,
      most > high + slack ? most + spare : high,
    ];
    if (range[0] >= low && range[1] <= high) return range;
    grows = true;
    return view.id === "prc" && name === "yaxis" ? grownShifts(Math.max(-least, most)) : range;
  });
  const isDue = grows && (isCurrent || outgrown.has(view));
  outgrown[grows && !isDue ? "add" : "delete"](view);
  if (!isDue) return;
  view.room = { xaxis, yaxis };
  view.touch({ streaming: true });
}

/** @param {PaintedView} view */
function clear(view) {
  if (!view.followed) return;
  view.followed = null;
  delete view.holder.dataset.followed;
  view.holder.classList.remove("late");
  drawMarks(view);
}

/** @param {PaintedView} view */
function show(view) {
  if (!view.plot.data) return; // it has never been on show, or needs WebGL
  if (!frame) {
    if (view.room) view.touch();
    view.room = null;
    outgrown.delete(view);
    // Until the view is redrawn, the figure below is still the one from before the drag.
    return view.changed || clear(view);
  }
  // The surface's nearest curve says more than a frame that the slider has left behind.
  if (isLate(frame) && ["ptc", "prc"].includes(view.id) && view.holder.dataset.preview) {
    if (previewedRow()) return clear(view);
  }
  const lines = frame.lines?.[figureName(view.id)] ?? {};
  view.followed = Object.entries(lines).map(([uid, points]) => {
    return { name: `followed-${uid}`, shape: "line", colour: setup.colours[COLOURS[uid]], points };
  });
  view.holder.dataset.followed = label(frame);
  view.holder.classList.toggle("late", isLate(frame));
  drawMarks(view);
  if (isHeld) makeRoom(view, Object.values(lines), !frame.value.leftAt);
}

export function start() {
  const following = /** @type {PaintedView[]} */ (
    [...CURVE_VIEWS, "phase-plane"].map((id) => views.get(id))
  );
  const areHidden = () => following.every(({ holder }) => holder.closest("[hidden]"));
  takeViews(() => (areHidden() ? null : { figures: CURVE_VIEWS.map(figureName), axes: axes() }));
  for (const view of following) {
    on([frameChanged], () => show(view));
    on([view.drawn], () => frame || view.changed || clear(view));
  }
}
