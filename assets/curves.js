// The views of the curve itself: the PTC, the PRC and the torus, with the pinned curves.
(function (lab) {
  "use strict";

  const { wrapped } = lab;

  // Where point `i` of the track lies in each figure.
  const onTorus = (name) => (track, i) => ["x", "y", "z"].map((axis) => track[name][axis][i]);
  const PLACES = {
    ptc: (track, i) => [track.x[i], wrapped(track.new[i])],
    "ptc/lifted": (track, i) => [track.x[i], track.new[i]],
    "ptc/arclength": (track, i) => [track.length[i], track.new[i]],
    prc: (track, i) => [track.x[i], wrapped(track.new[i] - track.old[i], -0.5)],
    torus: onTorus("torus"),
    "torus/prc": onTorus("torus/prc"),
  };
  const RANKS = { ptc: 0, prc: 1, torus: 9 };

  function figureName(id) {
    const variant = `${id}/${lab.options.get(id)}`;
    if (!(variant in PLACES)) return id;
    return variant in lab.scene.figures ? variant : "ptc/lifted"; // no arclength while streaming
  }

  function pinnedCurves(name) {
    return lab.pins.comparable().flatMap(({ picture, colour, uid, name: label }) => {
      const curve = picture.figures[name]?.data.find((trace) => trace.uid === "curve");
      const line = { color: colour, width: 0.75 * curve?.line.width };
      return curve ? [{ ...curve, uid, name: label, line }] : [];
    });
  }

  // The level of the isochron that the perturbed cycle touches.
  function touchedLevel(name) {
    const extremum = lab.selection.touched();
    if (!extremum || !name.startsWith("ptc")) return [];
    const lifted = lab.scene.track.new[extremum.point] ?? extremum.phase;
    const y = extremum.phase + (name === "ptc" ? 0 : Math.round(lifted - extremum.phase));
    const line = { color: lab.colours.HIGHLIGHT, width: 1.2, dash: "dash" };
    return [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line }];
  }

  function figure(id) {
    if (!lab.scene) return null;
    const name = figureName(id);
    const { data, layout } = lab.scene.figures[name];
    const below = data.findIndex(({ uid }) => uid === "curve");
    const shapes = [...(layout.shapes ?? []), ...touchedLevel(name)];
    return { data: data.toSpliced(below, 0, ...pinnedCurves(name)), layout: { ...layout, shapes } };
  }

  function define(id) {
    const placer = () => {
      const [place, { track }] = [PLACES[figureName(id)], lab.scene];
      return (i) => place(track, i);
    };
    function marks() {
      if ("preview" in view.holder.dataset) {
        const place = PLACES[figureName(id)];
        const at = (old, lifted) => place({ x: [old], old: [old], new: [lifted] }, 0);
        return lab.pinwheel.previewMarks(at) ?? [];
      }
      const point = lab.selection.current();
      if (!point) return [];
      return [lab.overlay.spot("selected", "dot", lab.colours.RESET, placer()(point.index))];
    }
    const view = lab.views.define(id, { figure: () => figure(id), marks, rank: RANKS[id] });
    lab.selection.link(view, { placers: () => [placer()], showsExtrema: id === "ptc" });
    lab.on(`option:${id}`, () => lab.views.touch([id]));
  }

  // The usual titles and help speak of the old phase, and other curves have their own.
  function retitle() {
    for (const text of lab.all("[data-otherwise]")) {
      text.dataset.usual ??= text.textContent;
      text.textContent =
        text.dataset[lab.scene.portrait.abscissa === "theta_old" ? "usual" : "otherwise"];
    }
  }

  const ids = Object.keys(RANKS);
  lab.on("start", () => ids.forEach(define));
  lab.on("scene", () => {
    retitle();
    lab.views.touch(["ptc", "prc"]);
    lab.views.touch(["torus"], { streaming: !lab.scene.final });
  });
  lab.on("points", () => lab.views.touch(ids, { streaming: true }));
  lab.on("pins", () => lab.views.touch(ids));
  lab.on("option:touch", () => lab.views.touch(["ptc"]));
})(window.lab);
