// Runs the side jobs that Python orders, and answers it; callbacks/answers.py has the terms.
import { all, say, store } from "../basics/dom.mjs";
import { Signal, on } from "../basics/signal.mjs";
import { brief, briefed } from "../page/brief.mjs";
import { SideJob } from "./side.mjs";

// Dash drops a callback's figure if the next answer comes before it has arrived.
const ANSWER_MILLISECONDS = 1500;

/** The jobs that one name stands for, such as a surface's parts. */
class Group {
  /** @type {SideJob[]} */
  jobs = [];
  changed = new Signal();
  #answered = "[]";
  #restUntil = 0;
  #timer = 0;
  #stem = "";

  /** @param {string} name */
  constructor(name) {
    this.name = name;
  }

  /** @param {import("../page/brief.mjs").Order[]} given */
  want(given) {
    const before = this.jobs;
    this.#stem = given[0]?.stem ?? "";
    const orders = given.map((one) => ({ ...one, stem: undefined, query: this.#stem + one.query }));
    if (JSON.stringify(orders) === JSON.stringify(before.map(({ order }) => order))) return;
    this.jobs = orders.map((order) => {
      const known = before.find(
        (job) => job.order.query === order.query && job.order.known == order.known,
      );
      const serves = known && (known.active || known.done || known.order.attempt === order.attempt);
      return serves
        ? Object.assign(known, { order })
        : new SideJob(order, (job) => this.#hear(job));
    });
    before.filter((job) => !this.jobs.includes(job)).forEach((job) => job.drop());
    this.#restUntil = 0;
    this.#show();
  }

  /** @param {SideJob} job */
  #hear(job) {
    // What left one part of a batch with nothing would do the same to the others.
    if (job.status.empty) this.jobs.filter((other) => !other.isPlaced).forEach((one) => one.stop());
    queueMicrotask(startBatches);
    this.#show();
  }

  #show() {
    const unfinished = this.jobs.find((job) => !job.done && !job.kept.unsuited);
    for (const line of all(`[data-news="${this.name}"]`)) {
      say(line, unfinished?.news ?? "", unfinished?.status.state ?? "idle");
    }
    clearTimeout(this.#timer);
    const rest = this.jobs.some((job) => job.active) ? this.#restUntil - performance.now() : 0;
    this.#timer = setTimeout(() => this.#answer(), rest);
    this.changed.send();
  }

  /** Progress alone is no news to Python. */
  #answer() {
    const answers = this.jobs.map(({ order, ticket, status }) => {
      return { ...order, query: order.query.slice(this.#stem.length), ticket, ...status };
    });
    const gist = JSON.stringify(answers.map((one) => ({ ...one, progress: 0 })));
    if (gist === this.#answered) return;
    [this.#answered, this.#restUntil] = [gist, performance.now() + ANSWER_MILLISECONDS];
    store({ answers: this.name }, answers);
  }

  /** In case Python's reply to the last answer was lost. */
  repeat() {
    if (this.jobs.length) this.#answered = "";
    this.#show();
  }
}

/** @type {Map<string, Group>} */
const groups = new Map();

/** @param {string} name one of `SIDE_JOBS` in callbacks/side_jobs.py */
export function group(name) {
  if (!groups.has(name)) groups.set(name, new Group(name));
  return /** @type {Group} */ (groups.get(name));
}

/** The status of the jobs that are still going on, or null if none is. */
export function sideWork() {
  const titles = brief?.jobTitles ?? {};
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
  const jobs = Object.keys(brief.jobs).flatMap((name) => group(name).jobs);
  const batch = jobs.filter((job) => job.active && job.order.share);
  let taken = batch.reduce((sum, job) => sum + (job.isPlaced ? job.order.share : 0), 0);
  for (const job of batch.filter(({ isPlaced }) => !isPlaced)) {
    if ((taken += job.order.share) < 1 + 1e-9) job.place();
  }
}

export function start() {
  on([briefed], () => {
    for (const [name, orders] of Object.entries(brief.jobs)) group(name).want(orders);
    startBatches();
  });
  window.addEventListener("online", () => groups.forEach((one) => one.repeat()));
}
