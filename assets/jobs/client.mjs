// The one client for jobs: it submits a job, polls it until it ends, and keeps what it gives to
// draw. callbacks/http/jobs.py is the server's side, and steps.py there makes the drawing steps.
import { setup } from "../basics/dom.mjs";
import { pause } from "../basics/signal.mjs";

/**
 * @typedef {{ state: string, message: string, progress?: number, empty?: boolean }} Status
 * @typedef {object} Running how to run one job
 * @property {"dash" | "file"} [launcher] Dash's background callback, or the upload of a `file`;
 *   without one, the job request goes with the first poll
 * @property {() => Record<string, any>} body the job request, as it is sent
 * @property {(isFirst: boolean) => Record<string, unknown>} [asks] the parameters of each poll
 * @property {(age: number) => number} interval until the next poll; both are in milliseconds
 * @property {() => boolean} isWanted
 * @property {(status: Status) => void} onStatus hears each status but the last
 * @property {boolean} [retries] after a dropped connection
 * @property {number} [silence] the milliseconds without a response that count as one
 */

const RETRY_MILLISECONDS = 2000;

export const STARTING = { state: "queued", message: "Starting…" };
export const LOST = { state: "queued", message: "The server does not answer. Trying again…" };

/** @param {Status} status */
export const isActive = ({ state }) => state === "queued" || state === "running";

/** The network or a proxy is at fault, so trying again may help. */
export class TransientError extends Error {}

/** @param {string} url @param {RequestInit} [options] @param {() => void} [onHeaders] */
export async function ask(url, options, onHeaders) {
  const cut = (/** @type {Error} */ error) => Promise.reject(new TransientError(error.message));
  const response = await fetch(url, options).catch(cut);
  onHeaders?.();
  const text = await response.text().catch(cut);
  if (response.ok) return text;
  const isPlain = response.headers.get("Content-Type")?.startsWith("text/plain");
  const Kind = response.status > 500 && response.status < 505 ? TransientError : Error;
  throw new Kind(isPlain ? text : "the server's log says why");
}

/** @type {Record<string, (job: Job, step: any) => void>} */
const STEPS = {
  show: (job, { figures }) => Object.assign(job.figures, figures),
  keep: (job, { data }) => Object.assign(job.kept, data),
  extend(job, { uid, views }) {
    for (const [name, coordinates] of Object.entries(views)) {
      const trace = job.figures[name].data.find((candidate) => candidate.uid === uid);
      for (const axis in coordinates) trace[axis] = trace[axis].concat(coordinates[axis]);
    }
  },
  gather({ kept }, { layers }) {
    for (const layer of layers) {
      const known = kept.layers.find((/** @type {any} */ { uid }) => uid === layer.uid);
      if (!known) kept.layers.push(layer);
      else for (const i of [0, 1]) known.columns[i] = known.columns[i].concat(layer.columns[i]);
    }
  },
};

/** Polls slow down with a job's age, so that short jobs are seen at once and long ones cost little.
 * @param {{ least: number, most: number, partOfAge: number }} limits @param {number} age */
export const pollInterval = ({ least, most, partOfAge }, age) =>
  Math.min(least + partOfAge * age, most);

/** @param {string} prefix */
export function newJobId(prefix = "") {
  const bytes = window.crypto.getRandomValues(new Uint8Array(16));
  return prefix + Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** @param {string} method @param {unknown} value @returns {RequestInit} */
function withJson(method, value) {
  return { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(value) };
}

/**
 * Calls the background callback as Dash's renderer would. Through a store, the renderer would start
 * the job several frames later, and then poll it a second time.
 * @param {Job} job @param {Record<string, any>} body
 */
function launchByDash(job, body) {
  const { ORDER, OUTCOME } = setup.ids;
  const call = {
    output: `${OUTCOME}.data`,
    outputs: { id: OUTCOME, property: "data" },
    inputs: [{ id: ORDER, property: "data", value: { ...body, ticket: job.id } }],
  };
  return ask("_dash-update-component", withJson("POST", call));
}

/** In pieces, of the size that callbacks/http/uploads.py asks for.
 * @param {Job} job @param {Record<string, any>} body @param {() => boolean} isWanted */
async function launchByFile(job, { file, ...part }, isWanted) {
  for (let [start, end] = [0, 0]; isWanted();) {
    const place = { name: file.name, size: String(file.size), start: String(start), ...part };
    const sending = { method: "POST", body: file.slice(start, end) };
    const { piece } = JSON.parse(
      await ask(`${job.route}/file?${new URLSearchParams(place)}`, sending),
    );
    if (!piece) return;
    [start, end] = [end, end + piece];
  }
}

const LAUNCHERS = { dash: launchByDash, file: launchByFile };

export class Job {
  /** @type {Record<string, import("../page/appearance.mjs").Figure>} */
  figures = {};
  /** @type {Record<string, any>} the data of the `keep` steps */
  kept = { layers: [] };
  cursor = 0;
  final = false; // it has the steps of its result
  grew = false; // by the latest poll

  /** @param {Record<string, any>} request @param {string} id */
  constructor(request, id = request.known ?? newJobId()) {
    this.request = request;
    this.id = id;
    this.route = `jobs/${id}`; // relative, so that it holds behind a path prefix
  }

  /**
   * Submits the job, and polls it until it ends or is no longer wanted.
   * @param {Running} how @returns {Promise<Status>} the last one
   */
  async run(how) {
    const began = performance.now();
    for (let [isSubmitted, silence] = [false, how.silence]; ;) {
      let [status, timer] = [LOST, 0];
      const onHeaders = () => clearTimeout(timer);
      const silent = new Promise((_, reject) => {
        if (silence) timer = setTimeout(() => reject(new TransientError()), silence);
      });
      try {
        const asked = isSubmitted
          ? this.#poll(how, false, onHeaders)
          : this.#submit(how, onHeaders);
        status = await Promise.race([asked, silent]);
      } catch (error) {
        // One failed poll may be a proxy's doing, so only a second failure in a row is final.
        if (!(how.retries && (isSubmitted || error instanceof TransientError))) throw error;
      } finally {
        clearTimeout(timer);
      }
      isSubmitted = status !== LOST; // submitting it again picks the job up
      silence &&= isSubmitted ? how.silence : 2 * silence; // or a slow server would never be heard
      if (!isActive(status) || !how.isWanted()) return status;
      how.onStatus(status);
      await pause(isSubmitted ? how.interval(performance.now() - began) : RETRY_MILLISECONDS);
      if (!how.isWanted()) return status;
    }
  }

  /** @param {Running} how @param {() => void} onHeaders */
  async #submit(how, onHeaders) {
    if (!how.launcher) return this.#poll(how, true, onHeaders, withJson("PUT", how.body()));
    await LAUNCHERS[how.launcher](this, how.body(), how.isWanted);
    return this.#poll(how, true, onHeaders);
  }

  /**
   * Takes the status, and any steps past this job's own cursor.
   * @param {Running} how @param {boolean} isFirst @param {() => void} onHeaders
   * @param {RequestInit} [options] @returns {Promise<Status>}
   */
  async #poll(how, isFirst, onHeaders, options) {
    const after = this.cursor;
    const query = new URLSearchParams({ after: String(after) });
    for (const [key, values] of Object.entries(how.asks?.(isFirst) ?? {})) {
      for (const value of values ? [values].flat() : []) query.append(key, String(value));
    }
    const text = await ask(`${this.route}/updates?${query}`, options, onHeaders);
    const { steps, cursor, final, status } = JSON.parse(text);
    this.grew = false;
    // After a silence, another poll may have come first.
    if (!steps || this.final || (after !== this.cursor && !final)) return status;
    for (const step of steps) STEPS[step.do]?.(this, step); // Python shows the others' words
    Object.assign(this, { cursor, final, grew: steps.length > 0 });
    return status;
  }

  // If the server cannot be reached, there is nobody to tell.
  cancel = (how = "") =>
    fetch(this.route + how, { method: "DELETE", keepalive: true }).catch(Boolean);

  // The server keeps the job for a moment, in case the page is only being reloaded.
  leave = () => this.cancel("?leaving");
}
