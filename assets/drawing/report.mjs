// The units of an offline page, which callbacks/http/downloads.py writes into it after phases.mjs.
import { axisKey, followZoom, phaseAxes, showInUnits, spelt } from "./phases.mjs";

/** Plotly would give the coordinates, which are turns.
 * @param {any} trace @param {any} layout @param {import("./phases.mjs").Scale} scale */
function hoverInUnits(trace, layout, scale) {
  if (trace.meta?.isochron !== undefined)
    trace.name = `phase ${spelt(scale, "phase", trace.meta.isochron)}`;
  const kinds = Object.fromEntries(phaseAxes(layout).map(([key, , kind]) => [key, kind]));
  if (trace.meta?.bar) kinds.zaxis = "phase";
  const letters = [..."xyz"].filter((letter) => trace[letter]);
  const own = letters.filter((letter) => kinds[axisKey(trace, letter)]);
  if (!own.length || trace.hoverinfo === "skip") return;
  /** @type {(letter: string, i: number, row?: number) => string} */
  const text = (letter, i, row) => {
    const turns = letter === "z" && row !== undefined ? trace.z[row][i] : trace[letter][i];
    return turns === null ? "" : spelt(scale, kinds[axisKey(trace, letter)], turns);
  };
  /** @type {(along: unknown[], row?: number) => string[][]} */
  const texts = (along, row) => along.map((_, i) => own.map((letter) => text(letter, i, row)));
  trace.customdata = trace.type === "heatmap" ? trace.z.map(texts) : texts(trace.x);
  const parts = letters.map((letter) =>
    own.includes(letter) ? `%{customdata[${own.indexOf(letter)}]}` : `%{${letter}}`,
  );
  trace.hovertemplate = `(${parts.join(", ")})${trace.text ? "<br>%{text}" : ""}`;
}

/** @param {import("./phases.mjs").Scale} scale */
export function showReport(scale) {
  const textContent = "Phases in these sentences are in turns. Each axis names its own unit.";
  document
    .querySelector("main")
    ?.before(Object.assign(document.createElement("p"), { textContent }));
  for (const plot of /** @type {any} */ (document.querySelectorAll(".js-plotly-plot"))) {
    const { data, layout } = structuredClone({ data: plot.data, layout: plot.layout });
    showInUnits({ data, layout }, scale);
    for (const trace of data) hoverInUnits(trace, layout, scale);
    followZoom(plot, () => scale);
    Plotly.react(plot, data, layout);
  }
}
