// The selected point on each panel of the infinitesimal PRC, which callbacks/tabs/linear.py draws.
import { setup } from "../basics/dom.mjs";
import { interpolated, nearest, wrapped } from "../basics/numbers.mjs";
import { graphView } from "../drawing/graphs.mjs";
import { spot } from "../drawing/overlay.mjs";
import { axisOf } from "../drawing/plotly.mjs";
import { portrait } from "./portrait.mjs";
import { linkView, selectedPoint, track } from "./selection.mjs";

export function start() {
  const view = graphView("iprc");
  const panels = () =>
    view.figure()?.data.map((trace) => ({ ...trace, panel: trace.xaxis.slice(1) })) ?? [];
  view.marks = () => {
    const phase = wrapped(selectedPoint()?.old ?? NaN);
    if (Number.isNaN(phase) || view.isOutdated()) return [];
    return panels().map(({ x, y, panel }) => {
      const place = [phase, ...interpolated(x, [y], phase)];
      return { ...spot("selected", "dot", setup.colours.RESET, place), panel };
    });
  };
  const pick = (/** @type {number[]} */ [across]) => {
    const axis = panels()
      .map(({ panel }) => axisOf(view.plot, `xaxis${panel}`))
      .find((one) => one?.spans(across));
    return axis && portrait().abscissa === "theta_old"
      ? nearest(track().old, axis.value(across))
      : null;
  };
  linkView(view, { placers: () => [], pick });
}
