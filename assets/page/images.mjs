// A view as an image for a paper: what is on the screen, in a size and a type of its own.
import { make, setup } from "../basics/dom.mjs";
import { traceOf } from "../drawing/overlay.mjs";
import { showInUnits } from "../drawing/phases.mjs";
import { axisOf } from "../drawing/plotly.mjs";
import { hasWebGL, views } from "../drawing/view.mjs";
import { clientState } from "./state.mjs";
import { inTheme, themed } from "./appearance.mjs";

/**
 * @typedef {import("./appearance.mjs").Figure} Figure
 * @typedef {import("../drawing/view.mjs").View & { changed?: boolean }} View
 * @typedef {{ width: number, height: number, family: string, size: number, hasMarks: boolean }} Sheet
 *   in pixels
 */

const PIXELS = { inch: 96, millimetre: 96 / 25.4, point: 96 / 72 };
const PNG_DOTS_PER_INCH = 300;
const LIMITS = { millimetres: [40, 500], points: [5, 36] };
const USUAL_TYPE_PIXELS = 12;
const LETTER_WIDTH = 0.56; // in sizes of the type, on the wide side
const LINE_HEIGHT = 1.35;
const LEGEND_INDENT_PIXELS = 56;
const LEAST_FRAME = 0.4; // of the image's height
/** @type {Record<string, string>} for the marks that a view's key leaves out */
const MARK_NAMES = {
  selected: "selected point",
  "in-gap": "selected point",
  before: "old phase",
  cut: "curve on show",
};

/** A view that has not been drawn since it changed has only its figure's own ranges.
 * @param {any} layout @param {View} view */
function copyRanges(layout, view) {
  const { scene } = view.plot.layout ?? {};
  if (layout.scene && scene) layout.scene.camera = structuredClone(scene.camera);
  const isShown = !view.changed && view.plot.layout?.uirevision === layout.uirevision;
  for (const name of Object.keys(layout).filter((key) => /^[xy]axis\d*$/.test(key))) {
    const range = isShown && axisOf(view.plot, name)?.range;
    if (range) Object.assign(layout[name], { range: [...range], autorange: false });
    // Equal scales would otherwise widen a range to fill a sheet of another shape.
    Object.assign(layout[name], { constrain: "domain", automargin: true });
  }
}

/** @param {any} settings @param {number} factor */
function scaleType(settings, factor) {
  for (const [key, part] of Object.entries(settings ?? {})) {
    if (/font$/.test(key) && part?.size) part.size *= factor;
    else if (typeof part === "object" && key !== "meta") scaleType(part, factor);
  }
}

/** Plotly cuts a long text off. @param {string} text @param {number} letters for each line */
function wrapped(text, letters) {
  const lines = [""];
  for (const word of text.split(" ")) {
    const last = lines[lines.length - 1];
    if (last && last.length + word.length >= letters) lines.push(word);
    else lines[lines.length - 1] = last ? `${last} ${word}` : word;
  }
  return lines;
}

/** A mark that is in several panels is listed once. @param {View} view */
function markTraces(view) {
  const marks = view
    .marks()
    .filter(({ behind, points }) => !behind && points.every((one) => one.some(Number.isFinite)));
  const names = marks.map((mark) => {
    const key = view.named.find(
      ([, shape, colour]) => shape === mark.shape && colour === mark.colour,
    );
    return key?.[0] ?? MARK_NAMES[mark.name] ?? "";
  });
  return marks.map((mark, i) => {
    const name = names[i];
    return { ...traceOf(mark), name, showlegend: Boolean(name) && names.indexOf(name) === i };
  });
}

/** On the screen a dot is drawn over a scene, which would otherwise hide it.
 * @param {any} scene @param {any[]} traces */
function raiseDots(scene, traces) {
  const dots = traces.filter(({ mode, marker }) => mode === "markers" && !marker.line);
  const raised = dots.map(({ x: [x], y: [y], z: [z], marker: { color } }) => {
    return { x, y, z, text: "●", showarrow: false, font: { color, size: USUAL_TYPE_PIXELS } };
  });
  scene.annotations = [...(scene.annotations ?? []), ...raised];
}

/** Names the stimulus in the legend, and returns the lines that go above it.
 * @param {Figure} figure @param {View} view */
function nameTraces({ data }, view) {
  const { subject, stimulus } =
    clientState.captions[view.holder.dataset.job ?? ""] ?? clientState.captions[""];
  const named = !view.holder.dataset.job && data.find(({ uid }) => uid === "curve");
  if (named) named.name = stimulus;
  for (const trace of data) {
    if (trace.uid?.startsWith("pin-")) trace.showlegend = true;
    if (trace.uid === "curve" && !named) Object.assign(trace, { name: "PTC", showlegend: true });
    if (!trace.name || (trace.x && !trace.x.length)) trace.showlegend = false;
  }
  return [subject, named ? "" : stimulus, view.caption()].filter(Boolean);
}

/**
 * The legend lies under the axes, in room of its own. Returns a bound on that room's height.
 * @param {Figure} figure @param {string[]} heading @param {Sheet} sheet
 */
function placeLegend({ data, layout }, heading, { width, size }) {
  const letters = (width - LEGEND_INDENT_PIXELS) / (LETTER_WIDTH * size);
  const lines = heading.flatMap((text) => wrapped(text, letters));
  const listed = data.filter(({ name, showlegend }) => name && showlegend !== false);
  for (const trace of listed) trace.name = wrapped(trace.name, letters).join("<br>");
  const axes = layout.scene ? { type: "scatter3d", z: [null] } : {};
  // Plotly draws no legend, and so no heading, unless it has an entry.
  if (!listed.length)
    data.push({ ...axes, x: [null], y: [null], name: " ", mode: "none", showlegend: true });
  layout.showlegend = true;
  layout.legend = {
    ...{ orientation: "h", xref: "container", x: 0.01, xanchor: "left", maxheight: 1 },
    ...{ yref: "container", y: 0, yanchor: "bottom", bgcolor: setup.colours.CLEAR },
    title: { text: lines.join("<br>"), side: "top", font: { size } },
  };
  const lengths = listed.map(({ name }) => Math.min(name.length, letters));
  const across = Math.max(1, Math.floor(letters / (Math.max(0, ...lengths) + 6)));
  const rows = listed.reduce((sum, { name }) => sum + name.split("<br>").length, 0) / across;
  return LINE_HEIGHT * size * (lines.length + Math.ceil(rows));
}

/** @param {View} view @param {Sheet} sheet @returns {Figure | string} or why there is none */
function printed(view, sheet) {
  const figure = !view.isOutdated() && view.framed();
  if (!figure) return "That view has nothing up to date to show. Open it, or press Run.";
  const { data, layout } = figure;
  if (layout.scene && !hasWebGL) return "That view needs WebGL. Choose another.";
  copyRanges(layout, view);
  showInUnits(figure, view.scale(layout));
  const marks = sheet.hasMarks ? markTraces(view) : [];
  data.push(...marks);
  if (layout.scene) raiseDots(layout.scene, marks);
  const factor = sheet.size / USUAL_TYPE_PIXELS;
  scaleType(layout, factor);
  for (const side in layout.margin) layout.margin[side] *= factor;
  Object.assign(layout.font, { family: sheet.family, size: sheet.size });
  layout.paper_bgcolor = themed(setup.colours.PAPER);
  const legend = placeLegend(figure, nameTraces(figure, view), sheet);
  return legend > (1 - LEAST_FRAME) * sheet.height
    ? "The legend would leave no room for the figure. Choose a larger size, or smaller text."
    : figure;
}

/** @param {string} what @param {unknown} text @param {keyof typeof LIMITS} unit */
function measure(what, text, unit) {
  const [value, [least, most]] = [Number(String(text).replace(",", ".")), LIMITS[unit]];
  if (least <= value && value <= most) return value;
  throw new RangeError(`Give ${what} from ${least} to ${most} ${unit}.`);
}

/**
 * Dash calls this for SVG and PNG, and shows the sentence.
 * @param {unknown} _ @param {string} id @param {string[]} choices see layouts/export.py
 */
export async function saveImage(_, id, ...choices) {
  const [format, view] = [dash_clientside.callback_context.triggered_id?.image, views.get(id)];
  const [across, up, family, type, colours, marks] = choices;
  if (!view || !format) return "";
  try {
    const sheet = {
      width: Math.round(PIXELS.millimetre * measure("a width", across, "millimetres")),
      height: Math.round(PIXELS.millimetre * measure("a height", up, "millimetres")),
      size: PIXELS.point * measure("a size of text", type, "points"),
      hasMarks: marks === "with",
      family,
    };
    const figure = inTheme(colours === "dark", () => printed(view, sheet));
    if (typeof figure === "string") return figure;
    const scale = format === "png" ? PNG_DOTS_PER_INCH / PIXELS.inch : 1;
    const href = await Plotly.toImage(figure, {
      format,
      scale,
      width: sheet.width,
      height: sheet.height,
    });
    make("a", { href, download: `${clientState.form.name}-${id}.${format}` }).click();
    return "";
  } catch (error) {
    if (error instanceof RangeError) return error.message;
    return `The file could not be made (${error}). Try again.`;
  }
}
