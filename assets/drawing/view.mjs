// What all views share, whether the painter or a dcc.Graph draws their figures.
import { all, make } from "../basics/dom.mjs";
import { Signal } from "../basics/signal.mjs";
import { clientState } from "../page/state.mjs";
import { styled, themed } from "../page/appearance.mjs";
import { drawMarks } from "./overlay.mjs";
import { followZoom, scaleOf, showInUnits } from "./phases.mjs";

/** @typedef {import("../page/appearance.mjs").Figure} Figure */

const CLICK_PIXELS = 4;
const BY_TOUCH = window.matchMedia("(pointer: coarse)");

const probe = make("canvas").getContext("webgl");
probe?.getExtension("WEBGL_lose_context")?.loseContext();
export const hasWebGL = Boolean(probe);
document.documentElement.classList.toggle("without-webgl", !hasWebGL);

/** @type {Map<string, View>} */
export const views = new Map();

export class View {
  /** @type {() => Figure | null | undefined} */
  figure = () => null;
  /** @type {() => import("./overlay.mjs").Mark[]} they are drawn over the figure */
  marks = () => [];
  /** @type {import("./overlay.mjs").Mark[] | null} a dragged slider's, in place of the marks */
  followed = null;
  /** @type {() => import("./overlay.mjs").Mark[]} an animation's, which no export shows */
  moving = () => [];
  /** The tour leaves out what it has not yet explained. @param {{ name: string }} drawn */
  draws = ({ name }) => !clientState?.presentation.omits.includes(name);
  /** @type {string[][]} the marks that the key explains, each a name, a shape and a colour */
  named = [];
  /** @type {import("./plotly.mjs").Plot} */
  plot = make("div");
  isOutdated = () => false;
  caption = () => "";
  period = () => NaN; // for a figure that does not give its own
  drawn = new Signal();

  /** @param {string} id */
  constructor(id) {
    this.id = id;
    this.holder = /** @type {HTMLElement} */ (document.getElementById(id));
    views.set(id, this);
  }

  /** The figure as the user sees it. */
  composed() {
    const figure = this.framed();
    if (figure && clientState) showInUnits(figure, this.scale(figure.layout));
    return figure;
  }

  /** A copy of the figure with its theme and its ranges, but still labelled in turns. */
  framed() {
    const figure = this.figure();
    return figure && styled(figure);
  }

  /** @param {any} layout */
  scale = (layout) => scaleOf(clientState.units, layout.meta?.period ?? this.period());

  /** The same for the screen, where marks follow the pointer and a key replaces the legend. */
  prepared() {
    const figure = this.composed();
    if (!figure || (figure.layout.scene && !hasWebGL)) return null;
    figure.data = figure.data.filter(this.draws);
    const { data, layout } = figure;
    const named = this.named.filter(([name]) => this.draws({ name }));
    const [key] = all(".key", this.holder.parentElement ?? undefined);
    if (key) showKey(key, keyEntries(data, named));
    Object.assign(layout, { hovermode: false }, key && { showlegend: false });
    if (layout.scene) layout.scene.hovermode = false;
    else if (BY_TOUCH.matches) layout.dragmode = false; // a swipe must scroll the page
    return figure;
  }

  dimIfOutdated = () => this.isOutdated() && this.holder.classList.add("outdated");

  /** Once for each plot that Plotly has made. */
  followAxes() {
    followZoom(this.plot, () => clientState && this.scale(this.plot.layout));
    for (const event of ["plotly_relayout", "plotly_relayouting"]) {
      this.plot.on(event, (/** @type {any} */ change) => drawMarks(this, change));
    }
  }

  /** Where the pointer is, unless it is on Plotly's tools. @param {PointerEvent} event */
  pixelOf({ clientX, clientY, target }) {
    const { left, top } = this.holder.getBoundingClientRect();
    const isOnTool = /** @type {Element} */ (target).closest(".modebar, .legend");
    return isOnTool ? null : [clientX - left, clientY - top];
  }

  /**
   * Plotly covers the page during a press, so the release does not come to the view.
   * @param {(pixel: number[]) => void} click
   */
  onClick(click) {
    const press = (/** @type {PointerEvent} */ down) => {
      const pixel = this.pixelOf(down);
      const release = (/** @type {PointerEvent} */ up) =>
        pixel && Math.hypot(up.x - down.x, up.y - down.y) < CLICK_PIXELS && click(pixel);
      window.addEventListener("pointerup", release, { capture: true, once: true });
    };
    this.holder.addEventListener("pointerdown", press, true);
  }
}

/** A key that is replaced has the whole page laid out again.
 * @param {HTMLElement} key @param {HTMLElement[]} entries */
function showKey(key, entries) {
  const isSame = (/** @type {HTMLElement} */ entry, /** @type {number} */ i) =>
    entry.isEqualNode(key.children[i]);
  if (entries.length !== key.children.length || !entries.every(isSame))
    key.replaceChildren(...entries);
}

/**
 * Plotly's legend would take height from a view, and knows nothing of marks.
 * @param {any[]} traces @param {string[][]} named
 */
function keyEntries(traces, named) {
  const lines = traces
    .filter(({ showlegend, line, marker }) => showlegend !== false && (line ?? marker))
    .map(({ name, line, marker }) =>
      line
        ? [name, line.dash ?? "solid", line.color]
        : [name, [marker.symbol].flat()[0], marker.color],
    );
  const marks = named.map(([name, shape, colour]) => [name, `mark-${shape}`, themed(colour)]);
  return [...lines, ...marks].map(([name, className, colour]) =>
    make("li", { className, style: `--colour: ${colour}` }, name),
  );
}
