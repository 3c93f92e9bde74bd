// The views of the curve itself: the PTC, the PRC and the torus, with the pinned curves.
import { setup } from "../basics/dom.mjs";
import { rounded, wrapped } from "../basics/numbers.mjs";
import { debounced, on } from "../basics/signal.mjs";
import { drawMarks, spot } from "../drawing/overlay.mjs";
import { PaintedView } from "../drawing/painter.mjs";
import { axisOf } from "../drawing/plotly.mjs";
import {
  ended,
  isOutdated,
  requested,
  pointsAdded,
  result,
  shownJob,
  shownJobChanged,
} from "../jobs/curve.mjs";
import { detailChanged, detailProgress, detailOf, wantDetail } from "../jobs/detail.mjs";
import { group } from "../jobs/side.mjs";
import { touchChanged } from "../page/url.mjs";
import { clientState, chosen } from "../page/state.mjs";
import { drafted } from "../page/drafts.mjs";
import { measuredChanged, measuredTraces } from "./points.mjs";
import { period } from "./portrait.mjs";
import { linkView, selectedPoint, touched, track } from "./selection.mjs";
import { withFittedShifts } from "./shifts.mjs";
import { previewedRow, rowLine } from "./surface.mjs";
import { offerUnresolved } from "./unresolved.mjs";
import { keepZoom } from "./zooms.mjs";

/** Where point `i` of a track lies in each figure.
 * @type {Record<string, (track: any, i: number) => number[]>} */
const PLACES = {
  ptc: (track, i) => [track.x[i], wrapped(track.new[i])],
  "ptc/lifted": (track, i) => [track.x[i], track.new[i]],
  "ptc/arclength": (track, i) => [track.length[i], track.new[i]],
  prc: (track, i) => [track.x[i], wrapped(track.new[i] - track.old[i], -0.5)],
  torus: ({ torus }, i) => [torus.x[i], torus.y[i], torus.z[i]],
  "torus/prc": ({ "torus/prc": torus }, i) => [torus.x[i], torus.y[i], torus.z[i]],
};
const RANKS = { ptc: 0, prc: 1, torus: 9 };
const SPARE = 0.5; // of a zoomed view, on each side, so that a pan does not run off its detail
const REST_MILLISECONDS = 100;

export const pins = group("pins");
export const drawnPins = () =>
  pins.jobs.filter(({ request, final }) => request.comparable && final);

/** @param {string} id */
function figureName(id) {
  const variant = `${id}/${clientState.options[id]}`;
  if (!(variant in PLACES)) return id;
  return variant in shownJob.figures ? variant : "ptc/lifted"; // no arclength while streaming
}

/** What a flat view's axes mean, once the curve is whole. @param {string} id */
function revision(id) {
  const { kept, figures } = shownJob;
  return `${kept.portrait.model} ${clientState.options[id]} ${figures[id].layout.uirevision}`;
}

/** A figure that stands in for the chosen one has other axes. @param {string} id */
const shownRevision = (id) =>
  clientState.options[id] === "arclength" && !shownJob.final
    ? `${revision(id)} stand-in`
    : revision(id);

/** XMIN, XMAX, YMIN and YMAX, if the view is zoomed. @param {PaintedView} view */
function zoomedWindow({ id, zoom }) {
  const applies = zoom && shownJob && zoom.revision === shownRevision(id);
  return applies
    ? [zoom.xaxis, zoom.yaxis].flatMap((ends) => ends.toSorted((a, b) => a - b))
    : null;
}

/** @param {number[]} edges @param {number[]} place x and y, or another window */
const holds = ([left, right, bottom, top], place) =>
  place.every((v, i) => (i < place.length / 2 ? left <= v && v <= right : bottom <= v && v <= top));

/** For each thinned curve of which the view shows only a part. @param {PaintedView} view */
function askForDetail(view) {
  const [edges, curve] = [zoomedWindow(view), result()];
  if (!edges) return wantDetail(view.id, []);
  const figure = figureName(view.id);
  const wider = edges.map((edge, i) => edge + SPARE * (edge - edges[i ^ 1])).join();
  const isCut = (/** @type {import("./tracks.mjs").Track} */ all) =>
    all?.points?.some((_, i) => !holds(edges, PLACES[figure](all, i)));
  const cut = [...(curve ? [curve] : []), ...drawnPins()].filter(({ kept }) => isCut(kept.track));
  wantDetail(
    view.id,
    cut.map((job) => [job, { figure, window: wider }]),
  );
}

/**
 * A job's traces, with the detail in place of the thinned ones if it fills the view.
 * @param {import("../jobs/client.mjs").Job} job @param {PaintedView} view
 */
function traces(job, view) {
  const [name, edges] = [figureName(view.id), zoomedWindow(view)];
  const [data = [], detail] = [job.figures[name]?.data, detailOf(job, view.id)];
  const fills =
    edges &&
    detail?.asked.figure === name &&
    holds(detail.asked.window.split(",").map(Number), edges);
  if (!fills) return data;
  return data.map(
    (trace) => detail.traces.find((/** @type {any} */ { uid }) => uid === trace.uid) ?? trace,
  );
}

/** @param {PaintedView} view */
const pinnedCurves = (view) =>
  drawnPins().flatMap((pin) => {
    const { colour, uid, name: label } = pin.request;
    const curve = traces(pin, view).find((trace) => trace.uid === "curve");
    const line = { color: colour, width: 0.75 * curve?.line.width };
    return curve ? [{ ...curve, uid, name: label, line }] : [];
  });

/** The level of the isochron that the perturbed cycle touches. @param {string} name */
function touchedLevel(name) {
  const extremum = touched();
  if (!extremum || !name.startsWith("ptc")) return [];
  const lifted = track().new[extremum.point ?? -1] ?? extremum.phase;
  const y = extremum.phase + (name === "ptc" ? 0 : Math.round(lifted - extremum.phase));
  const line = { color: setup.colours.HIGHLIGHT, width: 1.2, dash: "dash" };
  return [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line }];
}

/** @param {PaintedView} view */
function figure(view) {
  if (!shownJob) return null;
  const name = figureName(view.id);
  const [data, { layout }] = [traces(shownJob, view), shownJob.figures[name]];
  const below = data.findIndex(({ uid }) => uid === "curve");
  const outlook = shownJob.kept.outlook?.[name] ?? { data: [], shapes: [] };
  const shapes = [...(layout.shapes ?? []), ...outlook.shapes, ...touchedLevel(name)];
  const under = [...outlook.data, ...pinnedCurves(view)];
  const over = measuredTraces(name);
  const uirevision = layout.scene ? layout.uirevision : shownRevision(view.id);
  const whole = {
    data: [...data.toSpliced(below, 0, ...under), ...over],
    layout: { ...layout, shapes, uirevision },
  };
  return name === "prc" ? withFittedShifts(whole) : whole;
}

/**
 * Against arclength, a gap is the band between the points at its edges.
 * @param {"x" | "length"} from @param {"x" | "length"} to @param {number} value
 */
function acrossGap(from, to, value) {
  const [given, wanted] = [track()[from], track()[to]];
  const after = given.findIndex((one) => one > value);
  const part = (value - given[after - 1]) / (given[after] - given[after - 1]);
  return wanted[after - 1] + part * (wanted[after] - wanted[after - 1]);
}

/** @param {PaintedView} view @param {number[]} pixel */
function abscissaAt({ id, plot }, [across, down]) {
  const [xaxis, yaxis] = ["xaxis", "yaxis"].map((name) => axisOf(plot, name));
  if (!xaxis?.spans(across) || !yaxis?.spans(down)) return NaN;
  const value = xaxis.value(across);
  return figureName(id) === "ptc/arclength" ? acrossGap("length", "x", value) : value;
}

/** With no new phase, it is a line from bottom to top. @param {PaintedView} view @param {number} x
 * @returns {import("../drawing/overlay.mjs").Mark[]} */
function gapMarks({ id, plot }, x) {
  const heights = id !== "torus" && axisOf(plot, "yaxis")?.range;
  if (!heights) return [];
  const at = figureName(id) === "ptc/arclength" ? acrossGap("x", "length", x) : x;
  return [
    { name: "in-gap", shape: "line", colour: setup.colours.RESET, points: [[at, at], heights] },
  ];
}

/** @param {string} id */
const preview = (id) =>
  id === "torus" || clientState.options[id] === "arclength" ? null : previewedRow();

/** @param {PaintedView} view */
function marks(view) {
  const { id } = view;
  const [row, point, place] = [preview(id), selectedPoint(), PLACES[figureName(id)]];
  if (row) return [rowLine("preview", row, (x, to) => place({ x: [x], old: [x], new: [to] }, 0))];
  if (point?.gap) return gapMarks(view, point.x);
  return point ? [spot("selected", "dot", setup.colours.RESET, place(track(), point.index))] : [];
}

/** @param {PaintedView} view */
function showPreview(view) {
  const [row, { dataset }] = [preview(view.id), view.holder];
  if (!row && !dataset.preview) return;
  if (row) dataset.preview = `Preview at ${rounded(row.amplitude, 3)}`;
  else delete dataset.preview;
  drawMarks(view);
}

/** @param {PaintedView} view */
function supplyDetail(view) {
  /** @type {unknown[]} */
  let shown = [];
  on(
    [view.zoomed, view.drawn],
    debounced(REST_MILLISECONDS, () => askForDetail(view)),
  );
  on([view.zoomed], () => shown.length && view.touch()); // the detail may no longer fill the view
  on([detailChanged], () => {
    const [before, progressText] = [shown, detailProgress(view.id)];
    if (progressText) view.holder.dataset.detail = progressText;
    else delete view.holder.dataset.detail;
    shown = [shownJob, ...drawnPins()].flatMap((job) => detailOf(job, view.id) ?? []);
    if (shown.length !== before.length || shown.some((one, i) => one !== before[i])) view.touch();
  });
}

export function start() {
  for (const [id, rank] of Object.entries(RANKS)) {
    /** @type {PaintedView} */
    const view = new PaintedView(id, rank, {
      figure: () => figure(view),
      marks: () => marks(view),
      isOutdated,
      period,
    });
    const placers = () => [PLACES[figureName(id)].bind(null, track())];
    linkView(view, {
      placers,
      showsExtrema: id === "ptc",
      abscissaAt: abscissaAt.bind(null, view),
    });
    if (id !== "torus") {
      for (const add of [supplyDetail, offerUnresolved]) add(view);
      keepZoom(view, `${id}-zoom`, () => revision(id), [chosen(id)]);
    }
    on([requested], () => view.expectChange());
    on([shownJobChanged], () => view.touch({ streaming: id === "torus" && !shownJob.final }));
    on([pointsAdded], () => view.touch({ streaming: true }));
    on([chosen(id), measuredChanged, ...(id === "ptc" ? [touchChanged] : [])], () => view.touch());
    on([pins.changed], () => view.touch({ streaming: pins.jobs.some((job) => job.active) }));
    on([drafted, ended], () => shownJob && showPreview(view));
  }
}
