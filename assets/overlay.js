// Marks over a view. Moving them takes a millisecond, where Plotly would redraw the whole figure.
//
// A mark is { name, shape, colour, points }: the shape is "dot", "ring", "line" or "arrow", and
// `points` holds one array for each of the view's axes. In a view of several panels, `panel` is the
// number of its axes.
(function (lab) {
  "use strict";

  const SVG = "http://www.w3.org/2000/svg";
  const RADIUS = { dot: 5.5, ring: 5 };
  const ARROWHEAD = { length: 10, spread: 0.42 };

  const times = (matrix, vector) =>
    [0, 1, 2, 3].map((row) => vector.reduce((sum, v, i) => sum + matrix[4 * i + row] * v, 0));

  // Plotly has no public way to place a point of a scene, so this repeats its camera's sums.
  function spaceProjector({ _scene: scene, domain }, size) {
    const { model, view, projection } = scene.glplot.cameraParams;
    const width = size.w * (domain.x[1] - domain.x[0]);
    const height = size.h * (domain.y[1] - domain.y[0]);
    const matrix = [0, 1, 2, 3].flatMap((i) => {
      const unit = [0, 1, 2, 3].map((j) => (i === j ? (scene.dataScale[i] ?? 1) : 0));
      return times(projection, times(view, times(model, unit)));
    });
    const row = (i, x, y, z) =>
      matrix[i] * x + matrix[4 + i] * y + matrix[8 + i] * z + matrix[12 + i];
    return (x, y, z) => {
      const [across, up, depth] = [row(0, x, y, z), row(1, x, y, z), row(3, x, y, z)];
      return [
        size.l + (width * (1 + across / depth)) / 2,
        size.t + (height * (1 - up / depth)) / 2,
        depth,
      ];
    };
  }

  // `change` holds the ranges of a pan that is still going on.
  function axisProjector(axis, change, flipped) {
    const [low, high] = axis.range.map((end, i) => change[`${axis._name}.range[${i}]`] ?? end);
    const [from, span] = flipped ? [high, low - high] : [low, high - low];
    return (value) => axis._offset + (axis._length * (value - from)) / span;
  }

  // From a view's coordinates to pixels from its top left corner.
  function projector({ plot }, change = {}, panel = "") {
    const layout = plot._fullLayout;
    if (layout?.scene?._scene?.glplot) return spaceProjector(layout.scene, layout._size);
    if (!layout?.xaxis?._length) return null;
    const panned = layout.dragmode === "pan" ? change : {};
    const across = axisProjector(layout[`xaxis${panel}`], panned, false);
    const up = axisProjector(layout[`yaxis${panel}`], panned, true);
    return (x, y) => [across(x), up(y)];
  }

  function polyline(pixels) {
    let joined = false;
    const step = ([x, y]) => {
      const command = joined ? "L" : "M";
      joined = Number.isFinite(x + y);
      return joined ? `${command}${x.toFixed(1)},${y.toFixed(1)}` : "";
    };
    return pixels.map(step).join("");
  }

  // The head stops short of the dot that it points to.
  function arrowhead([tail, end], scale) {
    const spared = (RADIUS.dot + 1) * scale;
    const shaft = Math.hypot(end[0] - tail[0], end[1] - tail[1]) - 2 * spared;
    const length = Math.max(0, Math.min(ARROWHEAD.length * scale, shaft));
    const back = Math.atan2(tail[1] - end[1], tail[0] - end[0]);
    const tip = [end[0] + spared * Math.cos(back), end[1] + spared * Math.sin(back)];
    const barb = (turn) => [
      tip[0] + length * Math.cos(back + turn),
      tip[1] + length * Math.sin(back + turn),
    ];
    return polyline([barb(ARROWHEAD.spread), tip, barb(-ARROWHEAD.spread)]);
  }

  function outline(shape, pixels) {
    const scale = lab.look.scale();
    if (shape === "line") return polyline(pixels);
    if (shape === "arrow") return polyline(pixels) + arrowhead(pixels, scale);
    const [[x, y], r] = [pixels[0], RADIUS[shape] * scale];
    const half = (across) => `a${r},${r} 0 1 0 ${across},0`;
    return Number.isFinite(x + y) ? `M${x - r},${y}${half(2 * r)}${half(-2 * r)}` : "";
  }

  function pathOf({ name, shape, colour, points, behind }, project) {
    const pixels = points[0].map((_, i) => project(...points.map((values) => values[i] ?? NaN)));
    const path = document.createElementNS(SVG, "path");
    path.setAttribute("d", outline(shape, pixels));
    path.setAttribute("class", behind ? `${shape} behind` : shape);
    path.dataset.mark = name;
    path.style.color = lab.look.colour(colour);
    return path;
  }

  // The camera glides on after the pointer stops, so the marks follow each frame that it renders.
  function followCamera(view) {
    const renderer = view.plot._fullLayout.scene?._scene?.glplot;
    if (!renderer || view.renderer === renderer) return;
    const rendered = renderer.onrender;
    view.renderer = renderer;
    renderer.onrender = () => {
      rendered?.();
      draw(view);
    };
  }

  function draw(view, change) {
    const project = view.marks && projector(view, change);
    if (!project) return;
    view.overlay ??= view.holder.appendChild(document.createElementNS(SVG, "svg"));
    const { l, r, t, b } = view.plot._fullLayout._size;
    const inset = [t, r, b, l].map((margin) => `${margin - RADIUS.dot}px`).join(" ");
    view.overlay.style.clipPath = `inset(${inset})`;
    const path = (mark) => pathOf(mark, mark.panel ? projector(view, change, mark.panel) : project);
    view.overlay.replaceChildren(...view.marks().map(path));
    followCamera(view);
  }

  // A mark as a Plotly trace, for exports.
  function traceOf({ name, shape, colour, points: [x, y, z], panel }) {
    const color = lab.look.colour(colour);
    const drawn = shape in RADIUS ? "markers" : "lines";
    const trace = {
      type: z ? "scatter3d" : "scatter",
      name,
      x,
      y,
      z,
      ...(panel && { xaxis: `x${panel}`, yaxis: `y${panel}` }),
      mode: drawn,
      showlegend: false,
    };
    const symbol = shape === "ring" ? "circle-open" : "circle";
    const head = { symbol: "arrow", angleref: "previous", size: [0, 13], color };
    const arrow = shape === "arrow" && !z ? { mode: "lines+markers", marker: head } : {};
    return {
      ...trace,
      line: { color, width: 2 },
      marker: { color, symbol, size: z ? 5 : 10 },
      ...arrow,
    };
  }

  const spot = (name, shape, colour, place) => ({
    name,
    shape,
    colour,
    points: place.map((v) => [v]),
  });

  lab.overlay = { draw, projector, spot, traceOf };
})(window.lab);
