// The surface's two views, and the preview that it gives while the amplitude is being changed.
(function (lab) {
  "use strict";

  const [MAP, SPACE] = ["surface-map", "surface-space"];
  const IDLE = { state: "idle", message: "" };
  const SPACE_REST_MILLISECONDS = 4000;
  const REACH_PIXELS = 9;
  const FURTHEST_PREVIEW = 0.02; // of the range, between the form's amplitude and the curve's
  const STEEPEST_LINE = 0.3; // in turns between two phases of the grid

  const amplitude = () => lab.number(lab.form.value("amplitude"));
  const drawn = () => lab.surface.current()?.drawn;
  let shown = null;
  let inSpace = { of: null, drawn: null, since: 0 };

  const isSpaceBehind = () => inSpace.of !== lab.surface.current();

  function figure(id) {
    const found = lab.surface.latest()?.drawn?.figures[id];
    const markers = (id === MAP && drawn() && lab.critical.current()?.markers) || [];
    return found && { ...found, data: [...found.data, ...markers] };
  }

  // The computed curve nearest to the form's amplitude.
  function nearestRow() {
    if (!drawn() || lab.form.value("kind") !== "ptc") return null;
    const { amplitudes, phases, rows } = drawn();
    const distance = (i) => Math.abs(amplitudes[i] - amplitude());
    const index = lab.cheapest(amplitudes.length, distance);
    if (index < 0 || distance(index) > FURTHEST_PREVIEW * lab.form.largestAmplitude()) return null;
    return { amplitude: amplitudes[index], old: phases, new: rows[index] };
  }

  // A row's points as `place` puts them, broken at gaps, at cliffs and where they wrap round.
  function rowLine(name, row, place) {
    const places = [];
    row.new.forEach((lifted, i) => {
      const here = place(row.old[i], lifted ?? NaN);
      const jumps = [here.at(-1) - places.at(-1)?.at(-1), lifted - row.new[i - 1]];
      if (jumps.some((jump) => Math.abs(jump) > STEEPEST_LINE)) places.push(here.map(() => NaN));
      places.push(here);
    });
    const points = places[0].map((_, axis) => places.map((one) => one[axis]));
    return { name, shape: "line", colour: lab.colours.INK, points };
  }

  // The selected reset, as old phase, amplitude and new phase.
  function selected() {
    const [point, kind] = [lab.selection.current(), lab.form.value("kind")];
    if (!point || !drawn() || kind === "direction" || lab.form.isEdited()) return null;
    return [lab.wrapped(point.old), kind === "ptc" ? amplitude() : point.x, lab.wrapped(point.new)];
  }

  const dot = (place) => lab.overlay.spot("selected", "dot", lab.colours.RESET, place);

  // The line is the cut through the map that the curve on show follows.
  function mapMarks() {
    if (!drawn()) return [];
    const phase = lab.wrapped(lab.number(lab.form.value("phase")));
    const points = {
      ptc: [
        [0, 1],
        [amplitude(), amplitude()],
      ],
      amplitude: [
        [phase, phase],
        [0, amplitude()],
      ],
    }[lab.form.value("kind")];
    const cut = points && { name: "cut", shape: "line", colour: lab.colours.INK, points };
    return [cut, selected() && dot(selected().slice(0, 2))].filter(Boolean);
  }

  function spaceMarks() {
    const row = nearestRow();
    const cut = row && rowLine("cut", row, (old, to) => [old, row.amplitude, lab.wrapped(to)]);
    return [cut, selected() && dot(selected())].filter(Boolean);
  }

  // A click on a critical point goes exactly there.
  function clickMap([across, down]) {
    const view = lab.views.get(MAP);
    const [{ xaxis, yaxis }, project] = [view.plot._fullLayout, lab.overlay.projector(view)];
    const [x, y] = [across - xaxis._offset, down - yaxis._offset];
    if (x < 0 || x > xaxis._length || y < 0 || y > yaxis._length) return;
    const isHit = ({ kind, phase, amplitude: size }) => {
      const [left, top] = project(phase, size);
      return kind !== "tangency" && Math.hypot(left - across, top - down) < REACH_PIXELS;
    };
    const hit = lab.critical.current()?.critical?.findLast(isHit);
    if (hit) return lab.critical.goToPoint(hit);
    const pixel = Math.abs(yaxis.p2l(1) - yaxis.p2l(0));
    const step = 10 ** Math.floor(Math.log10(pixel));
    lab.critical.goTo(lab.rounded(step * Math.round(yaxis.p2l(y) / step), 12), xaxis.p2l(x));
  }

  // Of the triangles under the pointer, the one in front.
  function clickSpace([across, down]) {
    const project = lab.overlay.projector(lab.views.get(SPACE));
    const [{ x, y, z, i, j, k }] = drawn().figures[SPACE].data;
    const pixels = x.map((_, vertex) => project(x[vertex], y[vertex], z[vertex]));
    const side = (a, b) => (a[0] - across) * (b[1] - down) - (b[0] - across) * (a[1] - down);
    function depth(triangle) {
      const [a, b, c] = [i, j, k].map((corners) => pixels[corners[triangle]]);
      const turns = side(a, b) + side(b, c) + side(c, a);
      const isInside = [side(a, b), side(b, c), side(c, a)].every((part) => part / turns >= 0);
      return isInside ? a[2] : Infinity;
    }
    const vertex = i[lab.cheapest(i.length, depth)];
    if (vertex !== undefined) lab.critical.goTo(lab.rounded(y[vertex], 5), x[vertex]);
  }

  function previewed() {
    const isAhead = lab.form.isEdited() || (lab.scene?.outdated && lab.job.isActive());
    return isAhead && lab.scene?.portrait.abscissa === "theta_old" ? nearestRow() : null;
  }

  // `place` is where a view shows an old and a lifted new phase.
  function previewMarks(place) {
    const row = previewed();
    return row && [rowLine("preview", row, place)];
  }

  function showPreview() {
    const row = previewed();
    for (const view of ["ptc", "prc"].map(lab.views.get)) {
      const isShown =
        Boolean(row) && !(view.id === "ptc" && lab.options.get("ptc") === "arclength");
      if (!isShown && !("preview" in view.holder.dataset)) continue;
      if (isShown) view.holder.dataset.preview = `Preview at ${lab.rounded(row.amplitude, 3)}`;
      else delete view.holder.dataset.preview;
      lab.overlay.draw(view);
    }
  }

  const drawMarks = () => [MAP, SPACE].forEach((id) => lab.overlay.draw(lab.views.get(id)));

  // Without a graphics card a redraw in space holds the page up, so a quick surface gets only one.
  function showSpace() {
    if (!drawn() || drawn() === inSpace.drawn) return;
    const { isFilling, began } = lab.surface.current();
    const rested = performance.now() - Math.max(began, inSpace.since);
    if (isFilling && rested < SPACE_REST_MILLISECONDS) return;
    inSpace = { of: lab.surface.current(), drawn: drawn(), since: performance.now() };
    lab.views.touch([SPACE], { streaming: true });
  }

  function showState() {
    const { state, message, cause } = lab.surface.current()?.status ?? IDLE;
    const [status, to] = [lab.element("SURFACE_STATUS"), lab.element("SURFACE_TO").lastChild];
    Object.assign(status, { textContent: message, title: message }).dataset.state = state;
    lab.element("SURFACE_TROUBLE").textContent = cause ?? "";
    lab.element("SURFACE_START").hidden = state === "running" || state === "done";
    if (document.activeElement !== to) to.value = lab.form.largestAmplitude() ?? "";
    for (const view of [MAP, SPACE].map(lab.views.get)) {
      view.holder.classList.toggle("outdated", view.isOutdated());
    }
    if (drawn() && drawn() !== shown) {
      shown = drawn();
      lab.views.touch([MAP]);
    }
    showSpace();
  }

  function chooseRange({ target }) {
    const to = lab.number(target.value);
    const isSound = !target.value.trim() || (to > 0 && Number.isFinite(to));
    target.setCustomValidity(isSound ? "" : "Give an amplitude above 0.");
    if (target.reportValidity()) lab.options.set("to", to ? String(to) : "");
  }

  lab.on("start", () => {
    const views = [
      [MAP, mapMarks, clickMap, 4],
      [SPACE, spaceMarks, clickSpace, 8],
    ];
    for (const [id, marks, click, rank] of views) {
      const isOutdated = () => Boolean(shown) && (!drawn() || (id === SPACE && isSpaceBehind()));
      const view = lab.views.define(id, { figure: () => figure(id), isOutdated, marks, rank });
      lab.views.onClick(
        view,
        (pixel) => drawn() && !isOutdated() && lab.overlay.projector(view) && click(pixel),
      );
    }
    const to = lab.element("SURFACE_TO").appendChild(lab.make("input", { type: "text" }));
    to.addEventListener("change", chooseRange);
  });
  for (const event of ["form", "surface"]) lab.on(event, showState);
  for (const event of ["form", "ended"]) lab.on(event, showPreview);
  for (const event of ["form", "selected"]) lab.on(event, drawMarks);
  lab.on("critical", () => lab.views.touch([MAP]));

  lab.pinwheel = { previewMarks };
})(window.lab);
