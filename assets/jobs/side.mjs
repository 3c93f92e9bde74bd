// The jobs beside the curve. Python asks for most of them, in groups, and is told their statuses;
// callbacks/tabs/base.py has the terms. A script may also start one of its own.
import { all, say, store } from "../basics/dom.mjs";
import { Signal, on } from "../basics/signal.mjs";
import { clientState, clientStateChanged } from "../page/state.mjs";
import { Job, STARTING, isActive, pollInterval } from "./client.mjs";

const POLL_MILLISECONDS = { least: 15, most: 400, partOfAge: 0.2 };
// Dash drops a callback's figure if the next status comes before it has arrived.
const REPORT_MILLISECONDS = 1500;

/** @type {Set<SideJob>} */
const unfinished = new Set();
export const busyChanged = new Signal();

export class SideJob extends Job {
  /** @type {import("./client.mjs").Status} */
  status = STARTING;
  isSubmitted = false;

  /**
   * `changed` is called whenever there is more to draw or to say, until the job is dropped.
   * @param {Record<string, any>} request @param {(job: SideJob) => void} changed
   */
  constructor(request, changed) {
    super(request);
    this.changed = changed;
    unfinished.add(this);
    busyChanged.send();
    if (!request.share) this.start();
  }

  get active() {
    return isActive(this.status);
  }

  get done() {
    return this.status.state === "done";
  }

  /** What a line of status should say: the progress, the fault, or nothing once it is done. */
  get progressText() {
    const { message, progress } = this.status;
    if (this.done) return "";
    return this.active && progress ? `${message} ${Math.round(100 * progress)}%` : message;
  }

  async start() {
    this.isSubmitted = true;
    // An orbit follows the pointer, and is over too soon for polls.
    const isQuick = "point" in this.request;
    const failure = (/** @type {Error} */ { message }) => {
      return { state: "failed", message: `The job cannot be shown (${message}).` };
    };
    const ending = await this.run({
      body: () => ({ ...this.request, batch: Boolean(this.request.share) }),
      asks: (isFirst) => ({ wait: isQuick && isFirst, steps: this.request.steps && "all" }),
      interval: (age) => pollInterval(POLL_MILLISECONDS, age),
      isWanted: () => unfinished.has(this),
      onStatus: (status) => this.#report(status),
      retries: true,
    }).catch(failure);
    this.#report(ending);
  }

  /** @param {import("./client.mjs").Status} status */
  #report(status) {
    if (!unfinished.has(this)) return;
    this.status = status;
    if (!this.active) unfinished.delete(this);
    this.changed(this);
    busyChanged.send();
  }

  /** Ends the job with what it has. */
  stop() {
    if (this.isSubmitted) this.cancel();
    else this.#report({ state: "cancelled", message: "Cancelled." });
  }

  /** Nobody wants the result any more. */
  drop() {
    if (!unfinished.delete(this)) return;
    this.status = { state: "cancelled", message: "Cancelled." };
    if (this.isSubmitted) this.cancel();
    busyChanged.send();
  }
}

/** Orbits and the editor's checks are over before a click could stop them. */
export const stoppable = () =>
  [...unfinished].filter(({ request }) => !("point" in request || "draft" in request));

window.addEventListener("pagehide", () =>
  unfinished.forEach((job) => job.isSubmitted && job.leave()),
);

/** The jobs that one name stands for, such as a surface's parts. */
class Group {
  /** @type {SideJob[]} */
  jobs = [];
  changed = new Signal();
  #reported = "[]";
  #restUntil = 0;
  #timer = 0;
  #stem = "";

  /** @param {string} name */
  constructor(name) {
    this.name = name;
  }

  /** @param {import("../page/state.mjs").JobRequest[]} given */
  want(given) {
    const before = this.jobs;
    this.#stem = given[0]?.stem ?? "";
    const requests = given.map((one) => ({
      ...one,
      stem: undefined,
      query: this.#stem + one.query,
    }));
    if (JSON.stringify(requests) === JSON.stringify(before.map(({ request }) => request))) return;
    this.jobs = requests.map((request) => {
      const known = before.find(
        (job) => job.request.query === request.query && job.request.known == request.known,
      );
      const serves =
        known && (known.active || known.done || known.request.attempt === request.attempt);
      return serves
        ? Object.assign(known, { request })
        : new SideJob(request, (job) => this.#takeStatus(job));
    });
    before.filter((job) => !this.jobs.includes(job)).forEach((job) => job.drop());
    this.#restUntil = 0;
    this.#show();
  }

  /** @param {SideJob} job */
  #takeStatus(job) {
    // What left one part of a batch with nothing would do the same to the others.
    if (job.status.empty)
      this.jobs.filter((other) => !other.isSubmitted).forEach((one) => one.stop());
    queueMicrotask(startBatches);
    this.#show();
  }

  #show() {
    const unfinished = this.jobs.find((job) => !job.done && !job.kept.unsuited);
    for (const line of all(`[data-progress-of="${this.name}"]`)) {
      say(line, unfinished?.progressText ?? "", unfinished?.status.state ?? "idle");
    }
    clearTimeout(this.#timer);
    const rest = this.jobs.some((job) => job.active) ? this.#restUntil - performance.now() : 0;
    this.#timer = setTimeout(() => this.#tellPython(), rest);
    this.changed.send();
  }

  /** Progress alone is not worth a call to Python. */
  #tellPython() {
    const statuses = this.jobs.map(({ request, id, status }) => {
      return { ...request, query: request.query.slice(this.#stem.length), job_id: id, ...status };
    });
    const compared = JSON.stringify(statuses.map((one) => ({ ...one, progress: 0 })));
    if (compared === this.#reported) return;
    [this.#reported, this.#restUntil] = [compared, performance.now() + REPORT_MILLISECONDS];
    store({ statuses: this.name }, statuses);
  }

  /** In case Python's reply to the last statuses was lost. */
  repeat() {
    if (this.jobs.length) this.#reported = "";
    this.#show();
  }
}

/** @type {Map<string, Group>} */
const groups = new Map();

/** @param {string} name a job of one of the tabs in callbacks/tabs/ */
export function group(name) {
  if (!groups.has(name)) groups.set(name, new Group(name));
  return /** @type {Group} */ (groups.get(name));
}

/** The status of the jobs that are still going on, or null if none is. */
export function sideWork() {
  const titles = clientState?.jobTitles ?? {};
  const busy = Object.keys(titles).filter((name) => group(name).jobs.some((job) => job.active));
  if (!busy.length) return null;
  const jobs = busy.flatMap((name) => group(name).jobs);
  const shares = jobs.map(({ active, status }) => (active ? (status.progress ?? 0) : 1));
  const named = new Intl.ListFormat("en-GB").format(busy.map((name) => titles[name]));
  return {
    message: `Still computing ${named}…`,
    progress: shares.reduce((sum, share) => sum + share) / jobs.length,
  };
}

function startBatches() {
  const jobs = Object.keys(clientState.jobs).flatMap((name) => group(name).jobs);
  const batch = jobs.filter((job) => job.active && job.request.share);
  let taken = batch.reduce((sum, job) => sum + (job.isSubmitted ? job.request.share : 0), 0);
  for (const job of batch.filter(({ isSubmitted }) => !isSubmitted)) {
    if ((taken += job.request.share) < 1 + 1e-9) job.start();
  }
}

export function start() {
  on([clientStateChanged], () => {
    for (const [name, requests] of Object.entries(clientState.jobs)) group(name).want(requests);
    startBatches();
  });
  window.addEventListener("online", () => groups.forEach((one) => one.repeat()));
}
