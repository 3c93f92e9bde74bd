// Fetches the selected point's orbit: one request at a time, and few while the pointer moves.
import { element } from "../basics/dom.mjs";
import { Signal, debounced, on } from "../basics/signal.mjs";
import { nextFrame } from "../drawing/painter.mjs";
import { result, shownJob } from "../jobs/curve.mjs";
import { SideJob } from "../jobs/side.mjs";
import { selected, selectedPoint } from "./selection.mjs";

/** @typedef {{ point: number | string, times: number[], columns: number[][], away: number }} Orbit */

const REST_MILLISECONDS = 30;
const MOVING_MILLISECONDS = 250; // between requests, if the selection never comes to rest
const LATE_MILLISECONDS = 600; // after this, the view says what the orbit waits for
const ORBITS_KEPT = 60;

export const orbitChanged = new Signal();
/** @type {Map<number | string | undefined, Orbit>} by the number of their point on `curve` */
const known = new Map();
/** @type {ReturnType<typeof result>} */
let curve = null;
/** @type {Orbit | undefined} */
let latest;
/** @type {SideJob | undefined} */
let job;
let askedAt = 0;

export const latestOrbit = () => (curve === shownJob ? latest : undefined);

/** @param {Orbit | undefined} orbit */
function show(orbit) {
  if (orbit && orbit !== latest) {
    latest = orbit;
    orbitChanged.send();
  }
  const isBehind = Boolean(selectedPoint()) && latest?.point !== selectedPoint()?.number;
  const isLate = !job?.active || performance.now() - askedAt > LATE_MILLISECONDS;
  document.getElementById("trace")?.classList.toggle("behind", isBehind);
  const [line, progressText] = [
    element("ORBIT_STATUS"),
    isBehind && isLate ? (job?.progressText ?? "") : "",
  ];
  if (line.textContent !== progressText) line.textContent = progressText;
}

/** @param {SideJob} job */
function receive({ request: { point }, kept, active }) {
  if (kept.orbit) known.set(point, { ...kept.orbit, point });
  if (known.size > ORBITS_KEPT) known.delete(known.keys().next().value);
  show(known.get(point));
  if (!active && selectedPoint()?.number !== point) follow();
}

function ask() {
  const { number: point, gap, x } = selectedPoint() ?? {};
  if (!curve || curve !== result() || point === undefined || known.has(point) || job?.active)
    return;
  askedAt = performance.now();
  const request = { query: curve.request.query, curve: curve.id, point, steps: true };
  job = new SideJob(gap ? { ...request, inGap: x } : request, receive);
}

const askAtRest = debounced(REST_MILLISECONDS, ask);

function follow() {
  if (curve !== result()) {
    job?.drop();
    known.clear();
    [curve, latest, job] = [result(), undefined, undefined];
  }
  // The marks go first: the request and its response would hold up their frame.
  if (performance.now() - askedAt > MOVING_MILLISECONDS) nextFrame().then(ask);
  askAtRest();
  show(known.get(selectedPoint()?.number));
}

export const start = () => on([selected], follow);
