// The shown job's cycle and resets, in any of its variables. reset_core/plotting/states.py makes them.
import { interpolated, wrapped } from "../basics/numbers.mjs";
import { Signal, on } from "../basics/signal.mjs";
import { scaleOf } from "../drawing/phases.mjs";
import { hasWebGL } from "../drawing/view.mjs";
import { requested, result, shownJob, shownJobChanged } from "../jobs/curve.mjs";
import { detailChanged, detailOf, wantDetail } from "../jobs/detail.mjs";
import { clientState, chosen } from "../page/state.mjs";

const FEW_VARIABLES = 4; // no more than are on show, so there is nothing to gain

/** @type {{ of: unknown, detail: unknown, variables: string, portrait: any } | null} */
let refined = null;
export const portraitRefined = new Signal();

/**
 * A thinned portrait of many variables gives way to a finer one, which has only those on show.
 * @typedef {{ uid: string, columns: number[][], [more: string]: any }} Layer
 * @returns {{ variables: string[], phases: number[], layers: Layer[], [more: string]: any }}
 */
export const portrait = () =>
  refined?.of === shownJob && refined.variables === onShow()
    ? refined.portrait
    : shownJob.kept.portrait;

export const period = () => shownJob?.kept.portrait?.period ?? NaN;

/** The units of phases, for the curve on show. */
export const phaseScale = () => scaleOf(clientState.units, period());

/** @param {string} uid */
export const layer = (uid, of = portrait()) => of.layers.filter((one) => one.uid === uid)[0];

/** @param {number} phase */
export const cycleState = (phase) =>
  interpolated(portrait().phases, layer("cycle").columns, wrapped(phase));

/** @param {number} x */
export const resetState = (x) => interpolated(portrait().abscissae, layer("perturbed").columns, x);

/** The positions of the variables on the phase plane's axes. @returns {number[]} */
export function axes() {
  const { variables, axes: usual } = shownJob.kept.portrait;
  const named = clientState.options.axes.split(",").map((name) => variables.indexOf(name));
  const isSound = !named.includes(-1) && named.length > 1 && new Set(named).size === named.length;
  return isSound ? named.slice(0, hasWebGL ? 3 : 2) : usual;
}

const onShow = () => [...new Set([...axes(), shownJob.kept.portrait.traced])].sort().join();

/** @template T @param {T[]} values one for each variable */
export const along = (values, shown = axes()) => shown.map((position) => values[position]);

function askForFiner() {
  const curve = result();
  const { thinned, variables } = curve?.kept.portrait ?? {};
  const gains = curve && thinned && variables.length > FEW_VARIABLES;
  wantDetail("phase-plane", gains ? [[curve, { variables: onShow() }]] : []);
}

function takeFiner() {
  const detail = detailOf(result(), "phase-plane");
  if (!detail || detail === refined?.detail) return;
  const [{ phases, abscissae, columns, asked }, coarse] = [detail, shownJob.kept.portrait];
  const layers = coarse.layers.map((/** @type {Layer} */ one) =>
    one.uid in columns
      ? { ...one, columns: one.columns.map((_, position) => columns[one.uid][position] ?? []) }
      : one,
  );
  const finer = { ...coarse, phases, abscissae, layers };
  refined = { of: shownJob, detail, variables: asked.variables, portrait: finer };
  portraitRefined.send();
}

export function start() {
  on([requested, shownJobChanged, chosen("axes")], askForFiner);
  on([detailChanged], takeFiner);
}
