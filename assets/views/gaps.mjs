// Resets inside a gap. They have no new phase, so they are no points of the curve, but their orbits
// show what happens instead.
import { rounded } from "../basics/numbers.mjs";
import { result } from "../jobs/curve.mjs";

/** @typedef {{ start: number, end: number, reason: string }} Gap see plots/curves.py */

const DIGITS = 6;

/** @returns {Gap[]} */
export const gaps = () => result()?.kept.gaps ?? [];

/** @param {number} x */
export const gapAt = (x) => gaps().find(({ start, end }) => start < x && x < end);

/** The abscissa with few digits, for the URL; or null if it lies in no gap. @param {number} x */
export const insideGap = (x) =>
  [rounded(x, DIGITS), x].find((one) => gapAt(x) && gapAt(one)) ?? null;
