// The Entrain tab: choosing a train on the tongues or the slider, zooming, and the linked marks.
import { addScrubber, element, setup } from "../basics/dom.mjs";
import { cheapest, rounded, wrapped } from "../basics/numbers.mjs";
import { debounced, on } from "../basics/signal.mjs";
import { graphView } from "../drawing/graphs.mjs";
import { drawMarks, spot } from "../drawing/overlay.mjs";
import { axisOf, projector } from "../drawing/plotly.mjs";
import { clientState, clientStateChanged, requestAction } from "../page/state.mjs";
import { current, drafted } from "../page/drafts.mjs";

const LINKED = ["cobweb", "train-torus", "train-trace", "actogram"];
const REACH_PIXELS = 30;
const REST_MILLISECONDS = 150; // of a slider or a zoom, before Python hears of it
const DOUBLE_CLICK_MILLISECONDS = 250;
const SLIDER_STEPS = 500;

/** @type {number | null} the slider's value, until Python has it */
let slid = null;
let hovered = -1; // the number of a stimulus

/** @param {Record<string, string | number>} options */
const choose = (options) =>
  requestAction("train", options, { changesRequest: "amplitude" in options });

/** @param {number} value @param {number} fineness */
function snapped(value, fineness) {
  const step = 10 ** Math.floor(Math.log10(Math.abs(fineness)));
  return rounded(step * Math.round(value / step), 12);
}

/** The place of a pixel in a flat view, to about that pixel.
 * @param {string} id @param {number[]} pixel */
function placeOf(id, pixel) {
  const view = graphView(id);
  const place = ["xaxis", "yaxis"].map((name, i) => {
    const axis = axisOf(view.plot, name);
    return axis?.spans(pixel[i])
      ? snapped(axis.value(pixel[i]), axis.value(1) - axis.value(0))
      : NaN;
  });
  return view.given && !view.isOutdated() && place.every(Number.isFinite) ? place : null;
}

/** A double click only zooms out. @param {string} id @param {(place: number[]) => void} act */
function onSingleClick(id, act) {
  /** @type {(number[] | null)[]} */
  let places = [];
  const decide = debounced(DOUBLE_CLICK_MILLISECONDS, () => {
    if (places.length === 1 && places[0]) act(places[0]);
    places = [];
  });
  graphView(id).onClick((pixel) => {
    places.push(placeOf(id, pixel));
    decide();
  });
}

function trainMarks() {
  if (!clientState?.train || clientState.form.kind !== "ptc" || graphView("tongues").isOutdated())
    return [];
  const place = [slid ?? clientState.train.every, current("amplitude")];
  return [spot("selected", "ring", setup.colours.INK, place)];
}

const tellSlider = debounced(REST_MILLISECONDS, async () => {
  const every = slid;
  if (every !== null) await choose({ every });
  if (slid === every) slid = null;
});

/** @param {number} value */
function slide(value) {
  if (!clientState.train) return;
  const { shortest, longest } = clientState.train;
  slid = Math.max(snapped(value, (longest - shortest) / SLIDER_STEPS), shortest);
  drawMarks(graphView("tongues"));
  tellSlider();
}

function showSlider() {
  if (!clientState.train || slid !== null) return;
  const { shortest: min, longest: max, every: value } = clientState.train;
  Object.assign(element("EVERY_SCRUBBER"), { min, max, value });
}

/** A double click asks for the whole picture. Plotly knows only the part that it was given. */
function followZoom() {
  const view = graphView("tongues");
  let edges = "";
  const tell = debounced(REST_MILLISECONDS, () => choose({ window: edges }));
  view.moved = (change) => {
    const keys = Object.keys(change).filter((key) => /^[xy]axis\.(auto)?range/.test(key));
    if (!keys.length) return;
    const ranges = ["xaxis", "yaxis"].flatMap((name) => axisOf(view.plot, name)?.range ?? []);
    const isWhole = keys.some((key) => key.endsWith("autorange"));
    edges = isWhole ? "" : String(ranges.map((edge) => rounded(edge, 8)));
    tell();
  };
}

/** For each axis, where the view shows each stimulus. @param {string} id @returns {number[][]} */
const stimuliOf = (id) => graphView(id).given?.figure.layout.meta?.stimuli ?? [[]];

/** @param {number} number */
function hover(number) {
  if (number === hovered) return;
  hovered = number;
  for (const view of LINKED.map(graphView)) if (view.given) drawMarks(view);
}

/** @param {string} id */
function link(id) {
  const view = graphView(id);
  view.marks = () => {
    const place = stimuliOf(id).map((axis) => axis[hovered] ?? NaN);
    return place.every(Number.isFinite) ? [spot("stimulus", "ring", setup.colours.INK, place)] : [];
  };
  view.holder.addEventListener("pointerleave", () => hover(-1));
  view.holder.addEventListener("pointermove", (event) => {
    const [pixel, project, axes] = [view.pixelOf(event), projector(view.plot), stimuliOf(id)];
    if (!pixel || !project || event.buttons) return;
    const distance = (/** @type {unknown} */ _, /** @type {number} */ i) => {
      const [left, top] = project(...axes.map((axis) => axis[i] ?? NaN));
      const pixels = Math.hypot(left - pixel[0], top - pixel[1]);
      return pixels < REACH_PIXELS ? pixels : Infinity;
    };
    hover(cheapest(axes[0], distance));
  });
}

export function start() {
  const tongues = Object.assign(graphView("tongues"), { marks: trainMarks });
  onSingleClick("tongues", ([every, amplitude]) => choose({ every, amplitude }));
  onSingleClick("cobweb", ([phase]) => choose({ first: rounded(wrapped(phase), 12) }));
  addScrubber("EVERY_SCRUBBER", slide);
  followZoom();
  LINKED.forEach(link);
  on([clientStateChanged], showSlider);
  on([drafted], () => tongues.given && drawMarks(tongues));
}
