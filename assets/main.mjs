// Starts the scripts, and offers Dash those that callbacks/page/scripts.py names.
import { takeSetup } from "./basics/dom.mjs";
import { styleFigure, start as graphs } from "./drawing/graphs.mjs";
import { start as editor } from "./editor/editor.mjs";
import { start as files } from "./editor/files.mjs";
import { start as curve } from "./jobs/curve.mjs";
import { start as frames } from "./jobs/frames.mjs";
import { start as side } from "./jobs/side.mjs";
import { start as accessibility } from "./page/accessibility.mjs";
import { start as url } from "./page/url.mjs";
import { dropIfOvertaken, noteCall, start as state } from "./page/state.mjs";
import { start as drafts } from "./page/drafts.mjs";
import { saveImage } from "./page/images.mjs";
import { start as appearance } from "./page/appearance.mjs";
import { start as recordings } from "./page/recordings.mjs";
import { start as sharing } from "./page/sharing.mjs";
import { start as explaining } from "./teaching/explaining.mjs";
import { start as folds } from "./teaching/folds.mjs";
import { start as presentation } from "./teaching/presentation.mjs";
import { start as tour } from "./teaching/tour.mjs";
import { start as animation } from "./views/animation.mjs";
import { start as curves } from "./views/curves.mjs";
import { start as entrain } from "./views/entrain.mjs";
import { start as following } from "./views/following.mjs";
import { start as linear } from "./views/linear.mjs";
import { start as method } from "./views/method.mjs";
import { start as orbit } from "./views/orbit.mjs";
import { start as plane } from "./views/plane.mjs";
import { start as points } from "./views/points.mjs";
import { start as portrait } from "./views/portrait.mjs";
import { start as selection } from "./views/selection.mjs";
import { start as surface, takeRows } from "./views/surface.mjs";
import { start as trace } from "./views/trace.mjs";

/** @param {Parameters<typeof takeSetup>[0]} setup */
export function start(setup) {
  takeSetup(setup);
  dash_clientside.page = { styleFigure, dropIfOvertaken, noteCall, saveImage, takeRows };
  // Listeners hear a signal in this order, so the curve's job starts before the URL is read.
  const views = [graphs, portrait, selection, orbit, curves, plane, trace, linear, surface, method];
  for (const part of [
    state,
    appearance,
    accessibility,
    curve,
    side,
    drafts,
    ...views,
    entrain,
    frames,
    following,
    sharing,
    editor,
    files,
    recordings,
    points,
    animation,
    explaining,
    folds,
    presentation,
    url,
    tour,
  ])
    part();
}
