// The phase plane's backdrop: isochrons for the window on show, or with more than two variables
// a slice of the phase through the held point. Zooming asks for a finer set.
(function (lab) {
  "use strict";

  const ID = "phase-plane";
  const SPARE = 0.15; // of the view, on each side, so that a small change needs no new set
  const COARSEST = 2.5; // a set serves a view that is up to this many times smaller
  const SETS_KEPT = 6;
  const REST_MILLISECONDS = { isochrons: 120, slice: 400 };
  const PROJECTION = "A shadow of the full state: lines that seem to cross here need not meet.";

  const menu = () => document.querySelector("[data-option=isochrons]");
  const sliceChoice = () => (menu().value === "0" ? "20" : menu().value);
  const isPlanar = () => lab.scene.portrait.variables.length === 2;
  const subject = () => `${lab.address.aboutCycle(lab.scene.query)} ${lab.plane.axes()}`;

  // The view's edges, in the order of the variables that a request's window has.
  function visibleEdges() {
    const { xaxis, yaxis } = lab.views.get(ID).plot._fullLayout;
    const swapped = isPlanar() && lab.plane.axes()[0] === 1;
    return swapped ? [yaxis.range, xaxis.range] : [xaxis.range, yaxis.range];
  }

  const serves = (set, edges) =>
    edges.every(([low, high], i) => {
      const [from, to] = set.edges[i];
      return from <= low && high <= to && to - from <= COARSEST * (high - low);
    });

  function widened([low, high]) {
    const grid = 2 ** Math.floor(Math.log2((SPARE * (high - low)) / 2)); // so that viewers share sets
    const room = SPARE * (high - low);
    return [grid * Math.floor((low - room) / grid), grid * Math.ceil((high + room) / grid)];
  }

  // The sets computed for one purpose, of which at most one is still running.
  class Supply {
    sets = [];
    wanted = null;

    want(fields) {
      const before = this.wanted;
      this.wanted = fields && this.find(fields);
      if (before === this.wanted) return;
      if (before?.job.active) before.job.drop();
      const others = this.sets.filter((set) => set !== this.wanted && set.job.done);
      this.sets = [this.wanted, ...others].filter(Boolean).slice(0, SETS_KEPT);
      changed();
    }

    find(fields) {
      const [key, edges] = [subject() + JSON.stringify(fields), visibleEdges()];
      return (
        this.sets.find((set) => set.key === key && serves(set, edges)) ?? this.order(key, fields)
      );
    }

    order(key, fields) {
      const edges = visibleEdges().map(widened);
      const asked = { kind: "isochrons", ...fields, window: edges.flat().join(",") };
      const query = lab.address.aboutCycle(lab.scene.query, asked);
      return { key, edges, subject: subject(), job: new lab.SideJob({ query }, changed) };
    }

    // While a finer set is computed, the one that it will replace stays.
    get shown() {
      const { wanted } = this;
      if (wanted?.subject !== subject()) return null;
      const stays = wanted.job.active && (isPlanar() || !wanted.job.layers.length);
      const replaced = (set) =>
        set.job.done && (isPlanar() ? set.key === wanted.key : set.subject === wanted.subject);
      return ((stays && this.sets.find(replaced)) || wanted).job;
    }

    // A new order is also the way to try again.
    forgetFailure() {
      const { wanted } = this;
      if (!wanted || wanted.job.active || wanted.job.done) return;
      this.sets = this.sets.filter((set) => set !== wanted);
    }
  }

  const [backdrop, highlight] = [new Supply(), new Supply()];

  function showNews() {
    const jobs = [backdrop, highlight].map(({ wanted }) => wanted?.job).filter(Boolean);
    const status = lab.element("ISOCHRON_STATUS");
    const unfinished = jobs.find((job) => !job.done);
    status.textContent = unfinished?.news ?? "";
    status.title = unfinished?.news ?? "";
    menu().title = backdrop.wanted?.job.remark ?? "";
    status.dataset.state = unfinished?.status.state ?? (jobs.length ? "done" : "idle");
  }

  const label = () => (lab.plane.axes().length === 2 && backdrop.shown?.label) || "";

  // With more than two variables, neither the help nor the menu may promise isochrons.
  function describe() {
    const help = document.getElementById(`${ID}-help`);
    help.dataset.planar ??= help.textContent;
    help.textContent = isPlanar() ? help.dataset.planar : label() || PROJECTION;
    help.classList.toggle("caption", !isPlanar());
    menu().disabled = lab.plane.axes().length > 2;
    for (const option of menu().options) {
      option.dataset.planar ??= option.text;
      option.text = isPlanar()
        ? option.dataset.planar
        : option.value === "0"
          ? "No slice"
          : "Slice";
      option.hidden = !isPlanar() && option.value !== "0" && option.value !== sliceChoice();
    }
  }

  function changed(job) {
    showNews();
    if (!job || job.grew || !job.active) lab.views.touch([ID], { streaming: Boolean(job?.active) });
  }

  function backdropFields() {
    const count = lab.options.get("isochrons");
    if (count === "0") return null;
    if (isPlanar()) return { count };
    const point = lab.selection.held();
    const plane = lab.plane.axes().map((position) => lab.scene.portrait.variables[position]);
    return (
      point && { plane: plane.join(","), phase: lab.wrapped(point.old).toFixed(6), quick: true }
    );
  }

  function supply() {
    if (!lab.scene || lab.scene.outdated || lab.views.get(ID).urgent) return;
    const flat = lab.plane.axes().length === 2 && lab.views.get(ID).plot._fullLayout?.xaxis;
    const extremum = flat && isPlanar() && lab.selection.touched();
    highlight.want(extremum ? { phases: extremum.phase } : null);
    backdrop.want(flat ? backdropFields() : null);
  }

  const soon = Object.fromEntries(
    Object.entries(REST_MILLISECONDS).map(([kind, rest]) => [kind, lab.debounced(rest, supply)]),
  );
  const supplySoon = () => lab.scene && soon[isPlanar() ? "isochrons" : "slice"]();

  // In a slice, an isochron is a level line. Cells near the opposite phase would draw a false one.
  function levelLine({ x, y, z }, phase) {
    const offset = (theta) => (theta === null ? NaN : lab.wrapped(theta - phase, -0.5));
    const offsets = z.map((row) => row.map(offset).map((d) => (Math.abs(d) < 0.2 ? d : null)));
    const contours = { coloring: "none", start: 0, end: 0, size: 1 };
    return { type: "contour", x, y, z: offsets, contours, autocontour: false, showscale: false };
  }

  function touchedLayers() {
    const extremum = lab.selection.touched();
    if (!extremum) return [];
    const slice = backdrop.shown?.layers.find(({ uid }) => uid === "slice");
    const isTouched = highlight.shown?.query.includes(`phases=${extremum.phase}&`);
    const found = isTouched ? highlight.shown.layers.filter(({ uid }) => uid === "isochron-0") : [];
    return (slice ? [levelLine(slice, extremum.phase)] : found).map((layer) => ({
      ...layer,
      uid: "touched",
      name: `isochron ${extremum.phase.toFixed(3)}`,
      showlegend: true,
      line: { color: lab.colours.HIGHLIGHT, width: 2.4 },
    }));
  }

  const EVENTS = [`drawn:${ID}`, `zoomed:${ID}`, "held", "option:isochrons", "option:touch"];
  EVENTS.forEach((event) => lab.on(event, supplySoon));
  lab.on(`drawn:${ID}`, describe);
  lab.on("option:touch", () => lab.views.touch([ID]));
  lab.on("ordered", () => [backdrop, highlight].forEach((one) => one.forgetFailure()));
  lab.on("scene", () => {
    for (const one of [backdrop, highlight]) if (one.wanted?.subject !== subject()) one.want(null);
  });

  lab.isochrons = {
    label,
    layers: () => [...(backdrop.shown?.layers ?? []), ...touchedLayers()],
    shown: () => (backdrop.shown?.done ? backdrop.shown : null),
  };
})(window.lab);
