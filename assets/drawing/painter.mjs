// Draws the views that points stream into or that follow the pointer. `touch` says that a figure
// has changed, and the views are then redrawn one at a time, flat ones first.
import { setup } from "../basics/dom.mjs";
import { Signal, on, pause } from "../basics/signal.mjs";
import { appearanceChanged } from "../page/appearance.mjs";
import { drawMarks } from "./overlay.mjs";
import { axisOf } from "./plotly.mjs";
import { View } from "./view.mjs";

// While data streams in, a view rests for several times as long as its last redraw took, so
// that the page still answers. A 3D view rests longer, as most of its cost comes after the call.
const REST_FACTOR = 5;
const SPACE_REST_MILLISECONDS = 900;
const IDLE_MILLISECONDS = 40;

/** @type {PaintedView[]} */
const painted = [];
/** @type {((value?: unknown) => void)[]} */
const waiting = [];
let isPainting = false;

export class PaintedView extends View {
  /** @type {{ revision: string, xaxis: number[], yaxis: number[] } | null} */
  zoom = null;
  /** @type {{ xaxis: number[], yaxis: number[] } | null} wider ranges, while a slider is dragged */
  room = null;
  zoomed = new Signal();
  changed = false;
  urgent = false;
  held = false;
  restUntil = 0;
  #zoomsSet = 0;

  /** @param {string} id @param {number} rank lower ones are drawn first @param {Partial<View>} parts */
  constructor(id, rank, parts) {
    super(id);
    Object.assign(this, parts).rank = rank;
    painted.push(this);
    this.holder.append(this.plot);
    this.plot.addEventListener("pointerdown", () => (this.held = true), true);
    new ResizeObserver(() => this.touch()).observe(this.holder);
    on([appearanceChanged], () => this.touch());
  }

  rank = 0;

  touch({ streaming = false } = {}) {
    [this.changed, this.urgent] = [true, this.urgent || !streaming];
    if (!isPainting) paint();
  }

  /** A new job's first points are not worth a redraw in space. */
  expectChange() {
    this.dimIfOutdated();
    if (this.plot.layout?.scene) this.restUntil = performance.now() + SPACE_REST_MILLISECONDS;
  }

  /** In place of the user's, which Plotly must then forget too.
   * @param {PaintedView["zoom"]} zoom */
  setZoom(zoom) {
    if (!zoom && !this.zoom) return;
    this.zoom = zoom;
    this.#zoomsSet++;
    this.touch();
  }

  /** Plotly forgets the user's zoom whenever a figure's own ranges change, so it is kept here. */
  framed() {
    const [figure, { zoom, room }] = [super.framed(), this];
    const ranges = zoom && zoom.revision === figure?.layout.uirevision ? zoom : room;
    if (!figure || figure.layout.scene) return figure;
    for (const name of /** @type {const} */ (["xaxis", "yaxis"])) {
      const uirevision = `${figure.layout.uirevision} ${this.#zoomsSet}`;
      const fixed = ranges && { range: [...ranges[name]], autorange: false };
      figure.layout[name] = { ...figure.layout[name], uirevision, ...fixed };
    }
    return figure;
  }

  /** @param {object} change */
  #keepZoom(change) {
    const keys = Object.keys(change).filter((key) => /^[xy]axis\.(auto)?range/.test(key));
    if (!keys.length) return;
    const [xaxis, yaxis] = ["xaxis", "yaxis"].map((name) => axisOf(this.plot, name)?.range ?? []);
    const isReset = keys.some((key) => key.endsWith("autorange"));
    this.zoom = isReset ? null : { revision: this.plot.layout.uirevision, xaxis, yaxis };
    this.zoomed.send();
    if (isReset) this.touch();
  }

  async draw() {
    const began = performance.now();
    this.changed = this.urgent = false;
    const figure = this.prepared();
    if (!figure) return;
    const { clientWidth: width, clientHeight: height } = this.holder;
    const [isSpatial, isFirst, wasOutdated] = [
      figure.layout.scene,
      !this.plot.data,
      this.isOutdated(),
    ];
    const config = setup.configs[isSpatial ? "spatial" : "flat"];
    await Plotly.react(this.plot, figure.data, { ...figure.layout, width, height }, config);
    if (isFirst) {
      this.plot.on("plotly_relayout", (/** @type {object} */ change) => this.#keepZoom(change));
      this.followAxes();
    }
    this.holder.classList.toggle("outdated", wasOutdated || this.isOutdated());
    drawMarks(this);
    const now = performance.now();
    this.restUntil =
      now + Math.max(REST_FACTOR * (now - began), isSpatial ? SPACE_REST_MILLISECONDS : 0);
    this.drawn.send();
  }
}

// The timer ends the wait in a hidden tab, which gets no frames.
export const nextFrame = () =>
  Promise.race([
    new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve))),
    pause(100),
  ]);

// A view that is being dragged waits, since a redraw would snap it back.
const drawable = () =>
  painted.filter((view) => view.changed && !view.held && view.holder.clientHeight);
const release = () => waiting.splice(0).forEach((resolve) => resolve());

async function paint() {
  isPainting = true;
  await null; // so that changes made together are drawn together
  for (let changed; (changed = drawable()).length;) {
    const due = changed.filter((view) => view.urgent || performance.now() >= view.restUntil);
    const [next] = due.sort((a, b) => a.rank - b.rank);
    if (!changed.some((view) => view.urgent)) release();
    await next?.draw().catch(reportError);
    await (next ? nextFrame() : pause(IDLE_MILLISECONDS));
  }
  isPainting = false;
  release();
}

/** Resolves once all but streamed changes are on the screen. */
export const settled = () => (isPainting ? new Promise((resolve) => waiting.push(resolve)) : null);

function letGo() {
  for (const view of painted) view.held = false;
  if (!isPainting) paint();
}

for (const event of ["pointerup", "pointercancel", "blur"]) {
  window.addEventListener(event, () => setTimeout(letGo), event !== "blur");
}
