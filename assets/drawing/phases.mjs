// Phases and shifts in the user's units. Figures stay in turns: only ticks and titles change, on
// the axes that reset_core/plotting/phase_axes.py has named. Offline pages hold this file too, so it
// imports nothing.

/**
 * @typedef {{ unit: string, turn: number | null, zero: number, flipped: boolean, name: string,
 *   shiftName: string }} Units see layouts/units.py; a `turn` of null is the period
 * @typedef {Units & { turn: number }} Scale
 * @typedef {"phase" | "lifted" | "shift"} Kind
 * @typedef {{ data: any[], layout: any }} Figure
 */

const MOST_STEPS = 5.5; // between the ticks of one axis
const DECIMAL_STEPS = [1, 2, 5, 10];
const HOURS = [1, 2, 3, 6, 12, 24];
const SLACK = 1e-9;

/** @param {Units} units */
export const isUsual = ({ unit, zero, flipped }) => unit === "turns" && !zero && !flipped;

/** @param {Units} units @param {number} period @returns {Scale} */
export const scaleOf = (units, period) => ({ ...units, turn: units.turn ?? period });

/** What a number of turns is called.
 * @param {Scale} scale @param {Kind} kind @param {number} turns */
export function converted({ turn, zero, flipped }, kind, turns) {
  if (kind === "shift") return turns * (flipped ? -turn : turn);
  const value = zero + turns * turn;
  return kind === "phase" && zero ? value - turn * Math.floor(value / turn) : value;
}

/** To about 1e-5 turns. @param {Scale} scale @param {Kind} kind @param {number} turns */
export function spelt(scale, kind, turns, digits = 5) {
  const value = converted(scale, kind, turns);
  const decimals = Math.min(20, Math.max(0, digits - Math.floor(Math.log10(scale.turn))));
  const sign = value < 0 ? "−" : kind === "shift" ? "+" : "";
  return sign + Math.abs(value).toFixed(decimals);
}

/** A round step in the unit, for an axis that spans so much of it.
 * @param {Scale} scale @param {number} span */
function tickStep({ unit, turn }, span) {
  const least = (span / MOST_STEPS) * (1 - SLACK);
  const parts = unit === "ct" ? HOURS : unit === "radians" ? [turn / 8, turn / 4, turn / 2] : [];
  const part = least > parts[0] / 2 && parts.find((step) => step >= least);
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = part || decade * (DECIMAL_STEPS.find((one) => one * decade >= least) ?? 10);
  return { step, isOfPi: unit === "radians" && Boolean(part) };
}

/** @param {number} value a multiple of π/4 */
function inPi(value) {
  const quarters = Math.round((4 * value) / Math.PI);
  const common = [4, 2, 1].find((one) => quarters % one === 0) ?? 1;
  const above = `${quarters / common}π`.replace(/^(-?)1π/, "$1π");
  return quarters ? above + (common < 4 ? `/${4 / common}` : "") : "0";
}

/**
 * Round values within a `range` of turns. Where phase 0 has another name, a phase's ticks start
 * anew at each whole turn.
 * @param {Scale} scale @param {Kind} kind @param {number[]} range
 */
export function ticks(scale, kind, range) {
  const zero = kind === "shift" ? 0 : scale.zero;
  const factor = kind === "shift" && scale.flipped ? -scale.turn : scale.turn;
  const [low, high] = range.map((turns) => zero + turns * factor).sort((a, b) => a - b);
  /** @type {{ tickvals: number[], ticktext: string[] }} */
  const found = { tickvals: [], ticktext: [] };
  if (!(high - low > 1e-13 * Math.max(-low, high))) return found;
  const { step, isOfPi } = tickStep(scale, high - low);
  const lap = kind === "phase" && zero && step < scale.turn ? scale.turn : Infinity;
  const laps = [low, high].map((end) => Math.floor(end / lap + SLACK));
  for (let count = laps[0]; count <= laps[1]; count++) {
    const start = count && count * lap;
    const first = Math.ceil(Math.max(low - start, lap < Infinity ? 0 : low) / step - SLACK);
    const last = Math.floor(Math.min(high - start, lap - step / 2) / step + SLACK);
    for (let i = first; i <= last; i++) {
      const value = i * step;
      const text = isOfPi ? inPi(value) : String(Number(value.toPrecision(14)));
      found.tickvals.push((start + value - zero) / factor);
      found.ticktext.push(text.replace("-", "−"));
    }
  }
  return found;
}

/** A model's text, kept from being read as Plotly's markup. @param {string} text */
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

/** @param {Scale} scale @param {Kind} kind @param {string} name @param {boolean} hasRoom */
function title({ name: unit, shiftName, zero, flipped }, kind, name, hasRoom) {
  if (kind === "shift") return `${flipped ? "delay" : "advance"} (${plain(shiftName)})`;
  return `${name} (${plain(unit)}${zero && hasRoom ? `; phase 0 is ${zero}` : ""})`;
}

/** Each axis that holds phases. @param {any} layout @returns {[string, any, Kind, string][]} */
export const phaseAxes = (layout) =>
  Object.entries(layout.meta?.phases ?? {}).map(([key, [kind, name]]) => [
    key,
    (layout.scene ?? layout)[key],
    kind,
    name,
  ]);

/** @param {any[]} traces @param {string} key such as "yaxis2" */
function extent(traces, key) {
  let [low, high] = [Infinity, -Infinity];
  for (const trace of traces.filter((one) => axisKey(one, key[0]) === key)) {
    for (const value of trace[key[0]] ?? []) {
      if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  return [low, high];
}

/** The layout's key of the axis that a trace has for "x", "y" or "z".
 * @param {any} trace @param {string} letter */
export const axisKey = (trace, letter) => `${letter}axis${trace[`${letter}axis`]?.slice(1) ?? ""}`;

/** Changes the figure, which must be a copy. Delays are upwards if they are positive.
 * @param {Figure} figure @param {Scale} scale */
export function showInUnits({ data, layout }, scale) {
  for (const [key, axis, kind, name] of phaseAxes(layout)) {
    const isAcross = key.startsWith("x") && !layout.scene;
    if (kind === "shift") {
      axis.range?.sort((/** @type {number} */ a, /** @type {number} */ b) => a - b);
      if (scale.flipped && !axis.range?.reverse()) axis.autorange = "reversed";
    }
    if (isUsual(scale)) {
      if (isAcross && axis.title.text) axis.title.text += " (turns)";
      continue;
    }
    if (axis.title.text) axis.title.text = title(scale, kind, name, isAcross);
    Object.assign(axis, ticks(scale, kind, axis.range ?? extent(data, key)));
  }
  if (isUsual(scale)) return;
  for (const note of layout.annotations?.filter((/** @type {any} */ one) => one.name === "Z") ??
    []) {
    const shift = `${plain(scale.shiftName)} of ${scale.flipped ? "delay" : "advance"}`;
    note.text = note.text.replace("(turns per", () => `(${shift} per`);
  }
  for (const trace of data.filter(({ meta }) => meta?.bar)) {
    const bar = trace.colorbar ?? trace.marker.colorbar;
    Object.assign(bar, ticks(scale, "phase", [0, 1]));
    bar.title.text = title(scale, "phase", trace.meta.bar, false);
  }
}

/**
 * Keeps the ticks round through zooms and pans.
 * @param {any} plot @param {() => Scale | undefined} currentScale none before Python's first client state
 */
export function followZoom(plot, currentScale) {
  function renew() {
    const scale = plot.layout && !plot.layout.scene && currentScale();
    if (!scale || isUsual(scale)) return;
    const stale = phaseAxes(plot.layout).flatMap(([key, axis, kind]) => {
      if (!axis.tickvals) return []; // the figure in these units is still to come
      const wanted = ticks(scale, kind, axis.range);
      const isSame = String(wanted.tickvals) === String(axis.tickvals);
      return isSame ? [] : Object.entries(wanted).map(([part, all]) => [`${key}.${part}`, all]);
    });
    if (stale.length) Plotly.relayout(plot, Object.fromEntries(stale));
  }
  plot.on("plotly_afterplot", () => setTimeout(renew));
}
