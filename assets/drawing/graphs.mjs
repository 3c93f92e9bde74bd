// The views that Python draws into a dcc.Graph. Here they only get the theme, a key and marks.
import { all } from "../basics/dom.mjs";
import { on } from "../basics/signal.mjs";
import { clientState, clientStateChanged } from "../page/state.mjs";
import { drawMarks } from "./overlay.mjs";
import { View, views } from "./view.mjs";

export class GraphView extends View {
  /** @type {{ figure: import("./view.mjs").Figure, subject?: string, over?: any[] } | null} */
  given = null;
  figure = () => {
    const { figure, over = [] } = this.given ?? {};
    if (!figure) return null;
    const { data, layout } = figure;
    const uirevision = layout.scene ? layout.uirevision : `${this.model} ${layout.uirevision}`;
    return { data: [...data, ...over], layout: { ...layout, uirevision } };
  };
  model = ""; // whose figure was given: a zoom means nothing in another's

  /** @type {(change: Record<string, unknown>) => void} after each zoom or pan */
  moved = () => undefined;

  isOutdated = () => {
    const requests = clientState?.jobs[this.holder.dataset.job ?? ""];
    return Boolean(this.given && requests) && this.given?.subject !== requests[0]?.subject;
  };

  /** @param {HTMLElement} holder */
  constructor(holder) {
    super(holder.id);
    on([clientStateChanged], () => holder.classList.toggle("outdated", this.isOutdated()));
    new MutationObserver(() => this.#adoptPlot()).observe(holder, {
      childList: true,
      subtree: true,
    });
  }

  #adoptPlot() {
    /** @type {import("./plotly.mjs").Plot[]} */
    const [plot] = all(".js-plotly-plot", this.holder);
    if (!plot?.on || plot === this.plot) return;
    this.plot = plot;
    this.followAxes();
    plot.on("plotly_relayout", (/** @type {any} */ change) => this.moved(change));
    plot.on("plotly_afterplot", () => this.#show());
    this.#show();
  }

  #show() {
    this.holder.classList.toggle("drawn", Boolean(this.given));
    this.holder.classList.toggle("outdated", this.isOutdated());
    if (this.given) drawMarks(this);
  }
}

/** @param {string} id */
export const graphView = (id) => /** @type {GraphView} */ (views.get(id));

/** Dash calls this with a view's figure, or when the appearance changes.
 * @param {GraphView["given"]} given */
export function styleFigure(given) {
  const view = graphView(dash_clientside.callback_context.outputs_list.id.graph);
  if (given !== view.given) [view.given, view.model] = [given, clientState?.form.model];
  return view.prepared() ?? dash_clientside.no_update;
}

export const start = () => all(".graph[data-job]").forEach((holder) => new GraphView(holder));
