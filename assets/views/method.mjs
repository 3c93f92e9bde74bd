// The Method view's frames: the paper's segments along both continuation runs.
import { addPlayer, addScrubber, element, showReadings } from "../basics/dom.mjs";
import { on } from "../basics/signal.mjs";
import { PaintedView, settled } from "../drawing/painter.mjs";
import { group } from "../jobs/side.mjs";
import { pointed } from "../page/url.mjs";
import { clientState, chosen } from "../page/state.mjs";

const VIEWS = ["method-plane", "method-run", "method-time"];
const FRAME_MILLISECONDS = 90;
/** Of the run. @type {Record<string, number>} */
const FIRST_PLACE = { amplitude: 0.7, phase: 0.15 };

const method = group("method");
/** @type {import("../jobs/side.mjs").SideJob | undefined} the latest job that has ended well */
let shown;
/** @type {number | null} until the user chooses one */
let frame = null;
/** @type {PaintedView[]} */
let views = [];

const isOutdated = () => method.jobs[0] !== shown;
const run = () => shown?.kept.method[clientState.options.run];
const last = () => run().frames.length - 1;
const place = () =>
  Math.min(frame ?? Math.round(FIRST_PLACE[clientState.options.run] * last()), last());

/** @param {string} id */
function figure(id) {
  if (!run()) return null;
  const [{ data, layout }, moved] = [run().figures[id], run().frames[place()]?.[id] ?? {}];
  const model = new URLSearchParams(shown?.request.query).get("model");
  return {
    data: data.map((/** @type {any} */ trace) => ({ ...trace, ...moved[trace.uid] })),
    layout: { ...layout, uirevision: `${model} ${layout.uirevision}` }, // a zoom ends with its model
  };
}

function show(wanted = frame) {
  frame = wanted;
  const [current, scrubber] = [isOutdated() ? null : run(), element("METHOD_SCRUBBER")];
  element("METHOD_STATUS").textContent = current?.message ?? "";
  element("METHOD_UNSUITED").textContent = method.jobs[0]?.kept.unsuited ?? "";
  showReadings("METHOD_READOUT", current?.frames[place()]?.readings ?? []);
  scrubber.disabled = element("METHOD_PLAY").disabled = !current?.frames.length;
  if (current) Object.assign(scrubber, { max: last(), step: 1, value: place() });
  views.forEach((view) => (current ? view.touch() : view.dimIfOutdated()));
}

/** @param {boolean} first */
async function advance(first) {
  if (isOutdated()) return false;
  show(first && place() === last() ? 0 : place() + 1);
  await settled();
  return place() < last();
}

export function start() {
  views = VIEWS.map(
    (id, rank) => new PaintedView(id, rank, { figure: () => figure(id), isOutdated }),
  );
  const stopPlaying = addPlayer("METHOD_PLAY", FRAME_MILLISECONDS, advance);
  addScrubber("METHOD_SCRUBBER", (at) => {
    stopPlaying();
    show(at);
  });
  on([method.changed], () => {
    if (method.jobs[0]?.done) [shown] = method.jobs;
    show();
  });
  on([chosen("run")], () => show(null));
  on([pointed], () => "zoom" in clientState.pointer && show(null)); // another link, or another model
}
