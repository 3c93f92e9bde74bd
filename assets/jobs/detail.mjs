// Fetches what a thinned result leaves out, from callbacks/http/detail.py: one request at a time,
// and only the latest for each purpose.
import { Signal, pause } from "../basics/signal.mjs";
import { TransientError, ask } from "./client.mjs";

/**
 * @typedef {import("./client.mjs").Job} Job
 * @typedef {{ asked: Record<string, string>, [given: string]: any }} Detail
 * @typedef {{ job: Job, purpose: string, asked: Record<string, string>,
 *   detail?: Detail, fault?: string, isDue: boolean }} Wanted
 */

const RETRY_MILLISECONDS = 1000;

/** @type {Wanted[]} */
let wanted = [];
let isFetching = false;
export const detailChanged = new Signal();

/** @param {Job | null} job @param {string} purpose */
const find = (job, purpose) => wanted.find((one) => one.job === job && one.purpose === purpose);

/** The latest to arrive, which may answer an earlier request.
 * @param {Job | null} job @param {string} purpose */
export const detailOf = (job, purpose) => find(job, purpose)?.detail;

/** @param {Job | null} job @returns {Detail[]} */
export const detailsOf = (job) => wanted.flatMap((one) => (one.job === job && one.detail) || []);

/** What a view should say meanwhile. @param {string} purpose */
export function detailProgress(purpose) {
  const own = wanted.filter((one) => one.purpose === purpose);
  const fault = own.find((one) => one.fault)?.fault;
  if (fault) return `No detail: ${fault}`;
  return own.some((one) => one.isDue) ? "Fetching detail…" : "";
}

/**
 * Says all that is now wanted for one purpose; the rest is forgotten.
 * @param {string} purpose @param {[Job, Record<string, string>][]} requests
 */
export function wantDetail(purpose, requests) {
  const now = requests.map(([job, asked]) => {
    const known = find(job, purpose);
    if (known && JSON.stringify(known.asked) === JSON.stringify(asked)) return known;
    return { job, purpose, asked, detail: known?.detail, isDue: true };
  });
  const before = wanted.filter((one) => one.purpose === purpose);
  if (now.length === before.length && now.every((one) => before.includes(one))) return;
  wanted = [...wanted.filter((one) => one.purpose !== purpose), ...now];
  detailChanged.send();
  if (!isFetching) fetchAll();
}

async function fetchAll() {
  isFetching = true;
  for (let next; (next = wanted.find((one) => one.isDue));) {
    try {
      const answer = await ask(`${next.job.route}/detail?${new URLSearchParams(next.asked)}`);
      Object.assign(next, { detail: { ...JSON.parse(answer), asked: next.asked }, isDue: false });
    } catch (error) {
      if (error instanceof TransientError) await pause(RETRY_MILLISECONDS);
      else Object.assign(next, { fault: /** @type {Error} */ (error).message, isDue: false });
    }
    if (!next.isDue && wanted.includes(next)) detailChanged.send();
  }
  isFetching = false;
}
