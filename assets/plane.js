// The phase plane, in any two or three variables. reset_core/plots/states.py makes its layers.
(function (lab) {
  "use strict";

  const ID = "phase-plane";
  const MARGIN = 0.08; // of the size of what is drawn
  const SPACE_SIZE_FACTOR = 2; // a scene draws lines thinner and markers larger than it is told

  const layer = (portrait, uid) => portrait.layers.find((candidate) => candidate.uid === uid);
  const cycleState = (portrait, phase) =>
    lab.interpolated(portrait.phases, layer(portrait, "cycle").columns, lab.wrapped(phase));
  const resetState = (portrait, x) =>
    lab.interpolated(portrait.abscissae, layer(portrait, "perturbed").columns, x);

  // The positions of the variables on the axes.
  function axes() {
    const { variables, axes: usual } = lab.scene.portrait;
    const chosen = lab.options
      .get("axes")
      .split(",")
      .map((name) => variables.indexOf(name));
    const sound =
      !chosen.includes(-1) && chosen.length > 1 && new Set(chosen).size === chosen.length;
    return sound ? chosen.slice(0, lab.views.hasWebGL() ? 3 : 2) : usual;
  }

  const along = (values, shown = axes()) => shown.map((position) => values[position]);

  function projected({ columns, ...trace }, shown) {
    if (!columns) return trace;
    const [x, y, z] = along(columns, shown);
    if (!z) return { ...trace, x, y };
    const { line, marker } = trace;
    const sized = line
      ? { line: { ...line, width: SPACE_SIZE_FACTOR * line.width } }
      : { marker: { ...marker, size: marker.size / SPACE_SIZE_FACTOR } };
    return { ...trace, ...sized, type: "scatter3d", x, y, z };
  }

  function pinnedLayers() {
    const space = ({ portrait }) => `${portrait.model} ${portrait.variables}`;
    const sameModel = ({ picture }) => space(picture) === space(lab.scene);
    return lab.pins
      .comparable()
      .filter(sameModel)
      .map(({ picture, colour, uid }) => {
        const perturbed = layer(picture.portrait, "perturbed");
        return { ...perturbed, uid, showlegend: false, line: { color: colour, width: 1.8 } };
      });
  }

  function extent(layers, position) {
    let [low, high] = [Infinity, -Infinity];
    for (const value of layers.flatMap(({ columns }) => columns[position])) {
      if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    const room = MARGIN * (high - low || Math.abs(high) || 1);
    return [low - room, high + room];
  }

  function flatLayout(layers, shown) {
    const { portrait } = lab.scene;
    const [xaxis, yaxis] = ["xaxis", "yaxis"].map((name, i) => ({
      ...portrait.planeLayout[name],
      title: { ...portrait.planeLayout[name].title, text: portrait.labels[shown[i]] },
      range: extent(layers, shown[i]),
    }));
    if (portrait.round) yaxis.scaleanchor = "x";
    return { xaxis, yaxis };
  }

  function spaceLayout(shown) {
    const { GRID, MUTED } = lab.colours;
    const axis = (position) => ({
      title: { text: lab.scene.portrait.labels[position], font: { size: 14 } },
      gridcolor: GRID,
      linecolor: MUTED,
      showline: true,
      showspikes: false,
      zeroline: false,
      tickfont: { size: 11 },
      nticks: 4,
    });
    const [xaxis, yaxis, zaxis] = shown.map(axis);
    const camera = { eye: { x: 1, y: -1.9, z: 0.6 }, center: { z: -0.25 } };
    const scene = { xaxis, yaxis, zaxis, camera, aspectratio: { x: 1.5, y: 1.1, z: 0.9 } };
    return { scene, margin: { l: 0, r: 0, t: 0, b: 0 } };
  }

  const revision = () => `${lab.scene.portrait.model} ${axes()}`;

  function figure() {
    if (!lab.scene) return null;
    const [{ portrait }, shown] = [lab.scene, axes()];
    const layers = [...pinnedLayers(), ...portrait.layers];
    const flat = shown.length === 2;
    const { xaxis, yaxis, ...shared } = portrait.planeLayout;
    const frame = flat ? flatLayout(layers, shown) : spaceLayout(shown);
    return {
      data: [...(flat ? lab.isochrons.layers() : []), ...layers].map((one) =>
        projected(one, shown),
      ),
      layout: { ...shared, ...frame, uirevision: revision() },
    };
  }

  function marks() {
    const point = lab.selection.current();
    if (!point) return [];
    const { portrait } = lab.scene;
    const { INK, ORBIT, RESET } = lab.colours;
    const [start, reset] = [
      along(cycleState(portrait, point.old)),
      along(resetState(portrait, point.x)),
    ];
    const orbit = lab.orbit.latest();
    const kick = {
      name: "kick",
      shape: "arrow",
      colour: RESET,
      points: start.map((v, i) => [v, reset[i]]),
    };
    const points = orbit && along(orbit.columns).map((values) => values.slice(0, orbit.away));
    const path = orbit && { name: "orbit", shape: "line", colour: ORBIT, points };
    return [
      path && { ...path, behind: orbit.point !== point.index },
      !portrait.duration && kick, // a pulse moves the state along the orbit instead
      lab.overlay.spot("before", "ring", INK, start),
      lab.overlay.spot(
        "after",
        "ring",
        ORBIT,
        along(cycleState(portrait, point.new + portrait.duration / portrait.period)),
      ),
      lab.overlay.spot("selected", "dot", RESET, reset),
    ].filter(Boolean);
  }

  // A reset is picked where it ends, or on the cycle where it starts.
  function placers() {
    const [{ portrait, track }, shown] = [lab.scene, axes()];
    const placer = (uid, places, of) => {
      const columns = along(layer(portrait, uid).columns, shown);
      return (i) => lab.interpolated(places, columns, of[i]);
    };
    const ends = placer("perturbed", portrait.abscissae, track.x);
    return portrait.abscissa === "theta_old"
      ? [ends, placer("cycle", portrait.phases, track.old)]
      : [ends];
  }

  function axisMenu(label, names, chosen) {
    const menu = lab.make(
      "select",
      { ariaLabel: label, title: label },
      ...names.map((name) => new Option(name || "2D", name)),
    );
    return Object.assign(menu, { value: chosen ?? "" });
  }

  function offerAxes() {
    const { variables } = lab.scene.portrait;
    const [across, up, depth] = along(variables);
    const menus = [
      axisMenu("Horizontal axis", variables, across),
      axisMenu("Vertical axis", variables, up),
    ];
    if (lab.views.hasWebGL()) menus.push(axisMenu("Third axis", ["", ...variables], depth));
    lab.element("AXES").replaceChildren(...(variables.length > 2 ? menus : []));
  }

  // A variable that is already on another axis changes places with the one that it replaces.
  function chooseAxis({ target }) {
    const menus = [...lab.element("AXES").children];
    const before = along(lab.scene.portrait.variables);
    const other = menus.find((menu) => menu !== target && menu.value === target.value);
    const unused = lab.scene.portrait.variables.find((name) => !before.includes(name));
    if (other) other.value = before[menus.indexOf(target)] ?? unused;
    lab.options.set("zoom", "");
    lab.options.set(
      "axes",
      menus
        .map(({ value }) => value)
        .filter(Boolean)
        .join(","),
    );
  }

  function applyZoom() {
    const edges = lab.options.get("zoom").split(",").map(lab.number);
    const sound = edges.length === 4 && edges[0] < edges[1] && edges[2] < edges[3];
    const zoom = { revision: revision(), xaxis: edges.slice(0, 2), yaxis: edges.slice(2) };
    lab.views.get(ID).zoom = sound ? zoom : null;
  }

  lab.on("start", () => {
    const { INK, ORBIT, RESET } = lab.colours;
    const named = [
      ["old phase", "ring", INK],
      ["just reset", "dot", RESET],
      ["its orbit", "line", ORBIT],
      ["in step with it", "ring", ORBIT],
    ];
    lab.selection.link(
      lab.views.define(ID, { caption: lab.isochrons.label, figure, marks, named, rank: 3 }),
      { placers },
    );
    lab.element("AXES").addEventListener("change", chooseAxis);
  });
  lab.on("scene", () => {
    offerAxes();
    applyZoom();
    lab.views.touch([ID]);
  });
  lab.on(`zoomed:${ID}`, (zoom) => {
    const edges = zoom ? [...zoom.xaxis, ...zoom.yaxis] : [];
    lab.options.set("zoom", edges.map((edge) => lab.rounded(edge, 9)).join(","));
  });
  for (const event of ["pins", "option:axes"]) lab.on(event, () => lab.views.touch([ID]));

  lab.plane = { axes, cycleState, layer, resetState };
})(window.lab);
