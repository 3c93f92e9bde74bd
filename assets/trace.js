// The time trace: one variable with and without the selected reset.
(function (lab) {
  "use strict";

  const ID = "trace";

  // The user's horizontal axis, if they chose one; otherwise the stimulated variable.
  const variable = () =>
    lab.options.get("axes") ? lab.plane.axes()[0] : lab.scene.portrait.traced;

  function unreset({ phases, period, ...portrait }, periods) {
    const turns = Array.from({ length: periods }, (_, turn) => turn);
    const values = lab.plane.layer(portrait, "cycle").columns[variable()];
    return {
      x: turns.flatMap((turn) => phases.map((phase) => period * (phase + turn))),
      y: turns.flatMap(() => values),
    };
  }

  // The orbit is computed until it is back on the cycle. It starts from the cycle too.
  function reset(orbit, free) {
    const before = free.x.findIndex((time) => time >= orbit.times[0]);
    const { portrait } = lab.scene;
    const start = lab.plane.cycleState(portrait, orbit.times[0] / portrait.period)[variable()];
    return {
      x: [...free.x.slice(0, before), orbit.times[0], ...orbit.times],
      y: [...free.y.slice(0, before), start, ...orbit.columns[variable()]],
    };
  }

  function figure() {
    if (!lab.scene) return null;
    const { portrait } = lab.scene;
    const {
      data: [freeLine, resetLine],
      layout,
    } = portrait.traceFrame;
    const orbit = lab.orbit.latest();
    const shown = portrait.periodsShown * portrait.period + portrait.duration;
    const free = unreset(
      portrait,
      Math.ceil(Math.max(shown, orbit?.times.at(-1) ?? 0) / portrait.period),
    );
    const title = { ...layout.yaxis.title, text: portrait.labels[variable()] };
    return {
      data: [
        { ...freeLine, ...free },
        { ...resetLine, ...(orbit && reset(orbit, free)) },
      ],
      layout: {
        ...layout,
        xaxis: { ...layout.xaxis, range: [0, shown] },
        yaxis: { ...layout.yaxis, title },
        uirevision: `${portrait.model} ${variable()}`,
      },
    };
  }

  // Where the stimulus of point `i` ends.
  function placer() {
    const { portrait, track } = lab.scene;
    const values = [lab.plane.layer(portrait, "perturbed").columns[variable()]];
    return (i) => [
      portrait.period * lab.wrapped(track.old[i]) + portrait.duration,
      ...lab.interpolated(portrait.abscissae, values, track.x[i]),
    ];
  }

  function marks() {
    const point = lab.selection.current();
    if (!point) return [];
    const { portrait } = lab.scene;
    const { INK, RESET } = lab.colours;
    const end = placer()(point.index);
    const start = [
      end[0] - portrait.duration,
      lab.plane.cycleState(portrait, point.old)[variable()],
    ];
    return [
      lab.overlay.spot("before", "ring", INK, start),
      lab.overlay.spot("selected", "dot", RESET, end),
    ];
  }

  // Along a PTC, the time under the pointer is the time of the stimulus, in whichever period.
  function pick([across]) {
    const { portrait, track } = lab.scene;
    if (portrait.abscissa !== "theta_old") return null;
    const { xaxis } = lab.views.get(ID).plot._fullLayout;
    const phase = lab.wrapped(xaxis.p2l(across - xaxis._offset) / portrait.period);
    return lab.cheapest(track.old.length, (i) => Math.abs(track.old[i] - phase));
  }

  lab.on("start", () => {
    const view = lab.views.define(ID, { figure, marks, rank: 2 });
    lab.selection.link(view, { placers: () => [placer()], pick });
  });
  for (const event of ["scene", "orbit", "option:axes"]) lab.on(event, () => lab.views.touch([ID]));
})(window.lab);
