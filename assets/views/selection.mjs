// The one reset that all views mark: a computed point of the curve, never one between, or in a gap.
// Hovering previews a point; clicking, the scrubber and the keys hold one.
import {
  addPlayer,
  addScrubber,
  element,
  onClicks,
  setAttribute,
  showReadings,
  store,
} from "../basics/dom.mjs";
import { cheapest, nearest, number, rounded, wrapped } from "../basics/numbers.mjs";
import { Signal, on } from "../basics/signal.mjs";
import { drawMarks } from "../drawing/overlay.mjs";
import { spelt } from "../drawing/phases.mjs";
import { projector } from "../drawing/plotly.mjs";
import { requested, result, shownJob, shownJobChanged } from "../jobs/curve.mjs";
import { detailChanged, detailOf, detailsOf, wantDetail } from "../jobs/detail.mjs";
import { pointed, pointer, setPointer } from "../page/url.mjs";
import { clientState } from "../page/state.mjs";
import { appearanceChanged } from "../page/appearance.mjs";
import { gapAt, insideGap } from "./gaps.mjs";
import { phaseScale } from "./portrait.mjs";
import { merged, numberOf, rowOf } from "./tracks.mjs";

/**
 * @typedef {import("./tracks.mjs").Extremum} Extremum
 * @typedef {import("./tracks.mjs").Track} Track
 * @typedef {{ index: number, number: number | string, x: number, old: number, new: number,
 *   gap?: import("./gaps.mjs").Gap }} Point `index` is its row of the track, and `number` counts
 *   along the whole curve. In a `gap`, the row is the nearer edge's, and the new phase is NaN.
 * @typedef {{ index: number, inGap?: number | null, extremum?: Extremum }} Found
 * @typedef {object} Link
 * @property {() => ((index: number) => number[])[]} placers where the view shows each point
 * @property {(pixel: number[]) => number | null} [pick] another way to find a point's index
 * @property {(pixel: number[]) => number} [abscissaAt] to find a reset in a gap; or else
 * @property {() => [number, number[]][]} [gapPlaces] their abscissae, and where the view shows them
 * @property {boolean} [showsExtrema]
 */

const FIRST_PLACE = 0.45; // of the abscissa's range
const [REACH_PIXELS, EXTREMUM_PIXELS, EDGE_PIXELS] = [60, 11, 4];
const TOUCH_TOLERANCE = 0.005; // in phase, between `view.touch` and the extremum that it means
const PLAY = { lengthPerSecond: 0.3, longestSeconds: 90, frameMilliseconds: 33 };
/** @type {Record<string, number>} */
const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1 };
const OWN_KEYS = "input:not([type=range]), textarea, [role=slider], dialog *";

export const [selected, held] = [new Signal(), new Signal()];
export const chosenByUser = new Signal();
let [heldIndex, shownIndex] = [-1, -1];
/** @type {(number | null)[]} the abscissae, of those that lie in a gap */
let [heldInGap, shownInGap] = [null, null];
let played = { from: 0, since: 0 };
/** @type {() => void} */
let stopPlaying;
/** @type {{ curve: ReturnType<typeof result>, parts: Track[], track: Track } | null} */
let detailed = null;
let isAsInUrl = false; // the user has not moved the held point since the URL set it

/** Only while there is a finished curve. @returns {Track} */
export const track = () =>
  detailed && detailed.curve === result() ? detailed.track : result()?.kept.track;

/** @param {number} index @param {number | null} inGap @returns {Point | null} */
function point(index, inGap) {
  const gap = inGap !== null && gapAt(inGap);
  if (gap) {
    const { abscissa, oldPhase } = shownJob.kept.portrait;
    const old = abscissa === "theta_old" ? inGap : oldPhase;
    return { index, number: `at ${inGap}`, x: inGap, old, new: NaN, gap };
  }
  if (!track() || index < 0) return null;
  const { x, old, new: lifted } = track();
  return {
    index,
    number: numberOf(track(), index),
    x: x[index],
    old: old[index],
    new: lifted[index],
  };
}

export const selectedPoint = () => point(shownIndex, shownInGap);
export const heldPoint = () => point(heldIndex, heldInGap);

/** The phase of the highlighted isochron, with its point if it has one.
 * @returns {Extremum | null} */
export function touched() {
  const [extrema, wanted] = [track()?.extrema ?? [], number(pointer.touch)];
  const distance = (/** @type {Extremum} */ { phase }) => Math.abs(wrapped(phase - wanted, -0.5));
  const extremum = extrema[cheapest(extrema, distance)];
  if (extremum && distance(extremum) < TOUCH_TOLERANCE) return extremum;
  return track() && Number.isFinite(wanted) ? { phase: wrapped(wanted) } : null;
}

/** @param {Point} point */
function readings({ x, old, new: lifted, gap }) {
  const [shift, { abscissa }] = [wrapped(lifted - old, -0.5), shownJob.kept.portrait];
  const scale = phaseScale();
  const [unit, shiftUnit] = [scale.name, scale.shiftName].map((name) =>
    scale.unit === "turns" ? "" : ` (${name})`,
  );
  const before = [
    ...(abscissa === "theta_old" ? [] : [[abscissa, x.toPrecision(5)]]),
    [`old phase${unit}`, spelt(scale, "phase", old)],
  ];
  if (gap) return [...before, ["no new phase:", gap.reason]];
  return [
    ...before,
    [`new phase${unit}`, spelt(scale, "phase", wrapped(lifted))],
    [(scale.flipped ? "delay" : "shift") + shiftUnit, spelt(scale, "shift", shift)],
  ];
}

/** @param {number} index @param {number | null} inGap */
function show(index, inGap) {
  [shownIndex, shownInGap] = [index, inGap];
  const [shown, scrubber] = [selectedPoint(), element("SCRUBBER")];
  const read = shown ? readings(shown) : [];
  if (shown || !clientState?.form.isPlaying) showReadings("READOUT", read); // or it would blink
  for (const one of [scrubber, element("PLAY")])
    one.toggleAttribute("disabled", !shown || index < 0);
  scrubber.ariaValueText = read.flat().join(" ");
  if (shown && index >= 0) {
    setAttribute(scrubber, "max", String(track().length.at(-1)));
    scrubber.value = String(track().length[index]);
  }
  selected.send();
}

/** @param {number} index @param {number | null} inGap */
function hold(index, inGap = null) {
  isAsInUrl = false;
  show((heldIndex = index), (heldInGap = inGap));
  const digits = track().points ? 10 : 7; // a long curve's points lie closer together
  const { x, new: lifted } = track();
  setPointer(
    "point",
    String(inGap ?? [rounded(x[index], digits), rounded(lifted[index], digits - 2)]),
  );
  held.send();
}

/** @param {Found} found */
function choose({ index, inGap, extremum }) {
  stopPlaying();
  setPointer("touch", extremum ? extremum.phase.toFixed(7) : "");
  hold(index, inGap);
  chosenByUser.send();
}

/** The URL gives the abscissa, and then the new phase, which matters on a cliff or an edge. */
function restore() {
  const points = track();
  element("NEXT_EXTREMUM").disabled = !points?.extrema.length;
  if (!points) return show((heldIndex = -1), (heldInGap = null));
  const [[x, lifted], end] = [pointer.point.split(",").map(number), points.x.at(-1) || 1];
  const wanted = Number.isFinite(x) ? x : FIRST_PLACE * end;
  /** @type {(at: number, i: number) => number} */
  const cost = (at, i) =>
    Math.abs(at - wanted) / end + 1e-4 * Math.abs(points.new[i] - lifted || 0);
  heldInGap = gapAt(x) && !Number.isFinite(lifted) && !touched() ? x : null;
  show((heldIndex = touched()?.point ?? cheapest(points.x, cost)), heldInGap);
  isAsInUrl = Number.isFinite(x);
  held.send();
}

/** The URL may name a point that a thinned curve has left out. */
function openPoint() {
  restore();
  const curve = result();
  const isSought = curve && track().points && isAsInUrl;
  wantDetail("point", isSought ? [[curve, { point: pointer.point }]] : []);
}

/** The selected points stay, also when the detail that they came from goes. */
function takeDetail() {
  const [curve, before] = [result(), track()];
  const known = detailed?.curve === curve ? detailed.parts : [];
  const parts = detailsOf(curve).flatMap((detail) => detail.track ?? []);
  if (!curve || (parts.length === known.length && parts.every((one) => known.includes(one))))
    return;
  const rows = [heldIndex, shownIndex];
  const others = rows
    .filter((row) => row >= 0)
    .map((row) => /** @type {[Track, number]} */ ([before, row]));
  detailed = { curve, parts, track: merged([curve.kept.track, ...parts], others) };
  [heldIndex, shownIndex] = rows.map((row) => rowOf(track(), numberOf(before, row)));
  const sought = detailOf(curve, "point")?.track;
  if (isAsInUrl && sought && !known.includes(sought)) restore();
  else show(shownIndex, shownInGap);
}

/**
 * The abscissa of a reset in a gap, if that is what a pixel means.
 * @param {number[]} pixel @param {Link} link
 * @param {(place: number[]) => number} away @param {number} fromCurve both in pixels
 */
function gapReset(pixel, { abscissaAt, gapPlaces }, away, fromCurve) {
  if (abscissaAt) return fromCurve > EDGE_PIXELS ? insideGap(abscissaAt(pixel)) : null;
  const places = gapPlaces?.() ?? [];
  const [x, place] = places[cheapest(places, ([, at]) => away(at))] ?? [];
  return place && away(place) < Math.min(fromCurve, REACH_PIXELS) ? insideGap(x) : null;
}

/**
 * The reset that is drawn nearest to a pixel, with its extremum if the pixel is on one.
 * @param {import("../drawing/view.mjs").View} view @param {number[] | null} pixel @param {Link} link
 * @returns {Found | null}
 */
function pointAt(view, pixel, link) {
  const { placers, pick, showsExtrema } = link;
  const project = projector(view.plot);
  if (!pixel || !project || !track()) return null;
  const [places, extrema] = [placers(), showsExtrema ? track().extrema : []];
  const away = (/** @type {number[]} */ place) => {
    const [x, y] = project(...place);
    return Math.hypot(x - pixel[0], y - pixel[1]);
  };
  const distance = (/** @type {number} */ i) =>
    places.reduce((least, at) => Math.min(least, away(at(i))), Infinity);
  const extremum = extrema[cheapest(extrema, (one) => distance(one.point))];
  if (extremum && distance(extremum.point) < EXTREMUM_PIXELS)
    return { index: extremum.point, extremum };
  const picked = pick?.(pixel);
  const index = picked ?? cheapest(track().x, (_, i) => distance(i));
  const inGap = gapReset(pixel, link, away, index < 0 ? Infinity : distance(index));
  if (inGap !== null) return { index: nearest(track().x, inGap), inGap };
  return index >= 0 && (picked != null || distance(index) < REACH_PIXELS) ? { index } : null;
}

/** With nothing found, the held reset is shown again. @param {Found | null} found */
function preview(found) {
  const { index, inGap = null } = found ?? { index: heldIndex, inGap: heldInGap };
  if (index !== shownIndex || inGap !== shownInGap) show(index, inGap);
}

/** @param {import("../drawing/view.mjs").View & { urgent?: boolean }} view @param {Link} link */
export function linkView(view, link) {
  view.holder.addEventListener("pointermove", (event) => {
    if (event.buttons || element("PLAY").ariaPressed === "true") return;
    const found = pointAt(view, view.pixelOf(event), link);
    view.holder.classList.toggle("on-extremum", Boolean(found?.extremum));
    preview(found);
  });
  // A finger comes down without having moved there.
  const press = (/** @type {PointerEvent} */ event) =>
    view.holder.classList.toggle(
      "on-extremum",
      Boolean(pointAt(view, view.pixelOf(event), link)?.extremum),
    );
  if (link.showsExtrema) view.holder.addEventListener("pointerdown", press, true);
  view.holder.addEventListener("pointerleave", ({ buttons }) => buttons || preview(null));
  view.onClick((pixel) => {
    const found = pointAt(view, pixel, link);
    if (found) choose(found);
  });
  on([selected], () => view.urgent || drawMarks(view));
}

/** @param {boolean} first */
async function advance(first) {
  if (!heldPoint()) return false;
  const [lengths, now] = [track().length, performance.now()];
  const whole = lengths[lengths.length - 1];
  if (first) {
    setPointer("touch", "");
    played = { from: heldIndex === lengths.length - 1 ? 0 : lengths[heldIndex], since: now };
  }
  const speed = Math.max(PLAY.lengthPerSecond, whole / PLAY.longestSeconds);
  const length = played.from + (speed * (now - played.since)) / 1000;
  hold(nearest(lengths, length));
  chosenByUser.send();
  return length < whole;
}

/** @param {KeyboardEvent} event */
function step(event) {
  const { key, target, shiftKey, altKey, ctrlKey, metaKey } = event;
  const applies = key in KEY_STEPS && clientState.options.tab !== "method" && selectedPoint();
  if (!applies || /** @type {Element} */ (target).matches(OWN_KEYS) || altKey || ctrlKey || metaKey)
    return;
  event.preventDefault();
  walk(KEY_STEPS[key] * (shiftKey ? 10 : 1));
}

/** @param {number} abscissa */
const rowsBefore = (abscissa) => track().x.filter((x) => x < abscissa).length;

/** Along the curve. @param {number} points */
export function walk(points) {
  if (!selectedPoint() || shownIndex < 0) return; // the whole curve may be a gap
  let from = shownIndex;
  // From inside a gap, the first step is to its edge.
  if (shownInGap !== null) from = rowsBefore(shownInGap) - Number(points > 0);
  const index = from + points;
  choose({ index: Math.max(0, Math.min(index, track().x.length - 1)) });
}

/** A switch that was clicked leaves the arrow keys to the curve; one reached by Tab keeps them. */
function leaveSwitch() {
  /** @type {HTMLElement | null} */ (document.querySelector(".switch :focus"))?.blur();
}

function nextExtremum() {
  const next = track().extrema.find((one) => one.point > heldIndex) ?? track().extrema[0];
  choose({ index: next.point, extremum: next });
}

export function start() {
  addScrubber("SCRUBBER", (length) => choose({ index: nearest(track().length, length) }));
  stopPlaying = addPlayer("PLAY", PLAY.frameMilliseconds, advance);
  onClicks({ NEXT_EXTREMUM: nextExtremum });
  document.addEventListener("keydown", step);
  document.addEventListener("pointerup", () => setTimeout(leaveSwitch));
  on([requested, shownJobChanged, pointed], openPoint);
  on([detailChanged], takeDetail);
  on([appearanceChanged], () => show(shownIndex, shownInGap));
  on([pointed], () => "point" in clientState.pointer && stopPlaying());
  // Python starts a sweep of the amplitude at the held phase, but need not hear of every move.
  for (const event of ["pointerenter", "focusin"]) {
    element("FORM").addEventListener(event, () => store("HELD_PHASE", heldPoint()?.old ?? null));
  }
}
