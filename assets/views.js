// Draws the views. Each is defined by functions that give its figure and its marks; `touch` says
// that a figure has changed, and the views are then redrawn one at a time, flat ones first.
(function (lab) {
  "use strict";

  // While data streams in, a view rests for several times as long as its last redraw took, so
  // that the page still answers. A 3D view rests longer, as most of its cost comes after the call.
  const REST_FACTOR = 5;
  const SPACE_REST_MILLISECONDS = 900;
  const CLICK_PIXELS = 4;
  const IDLE_MILLISECONDS = 40;
  const NO_WEBGL = "This view needs WebGL, which this browser does not offer. The others work.";
  const CONFIG = {
    doubleClick: "autosize",
    displayModeBar: "hover",
    showTips: false,
    responsive: false,
  };
  const TOOLS = { flat: ["zoom2d", "pan2d", "autoScale2d"], space: ["resetCameraDefault3d"] };
  const BY_TOUCH = window.matchMedia("(pointer: coarse)");

  const views = new Map();
  let painting = false;
  let waiting = [];
  let webGL;

  function hasWebGL() {
    if (webGL === undefined) {
      const context = lab.make("canvas").getContext("webgl");
      context?.getExtension("WEBGL_lose_context")?.loseContext();
      webGL = Boolean(context);
    }
    return webGL;
  }

  // `figure()` gives a Plotly figure or nothing, and `isOutdated()` says if that is to be dimmed.
  // `marks()` are drawn over it by assets/overlay.js. Views with a lower `rank` are drawn first.
  function define(id, definition) {
    const holder = document.getElementById(id);
    const plot = holder.appendChild(lab.make("div"));
    const isOutdated = () => Boolean(lab.scene?.outdated);
    const view = { id, holder, plot, isOutdated, restUntil: 0, ...definition };
    views.set(id, view);
    new ResizeObserver(() => touch([id])).observe(holder);
    plot.addEventListener("pointerdown", () => (view.held = true), true);
    return view;
  }

  function touch(ids = [...views.keys()], { streaming = false } = {}) {
    for (const view of ids.map((id) => views.get(id))) {
      view.changed = true;
      view.urgent ||= !streaming;
    }
    if (!painting) paint();
  }

  // The timer ends the wait in a hidden tab, which gets no frames.
  const nextFrame = () =>
    new Promise((resolve) => {
      requestAnimationFrame(() => setTimeout(resolve));
      setTimeout(resolve, 100);
    });

  // A view that is being dragged waits, since a redraw would snap it back.
  const drawable = () =>
    [...views.values()].filter((view) => view.changed && !view.held && view.holder.clientHeight);

  async function paint() {
    painting = true;
    await null; // so that changes made together are drawn together
    for (let changed; (changed = drawable()).length;) {
      const due = changed.filter((view) => view.urgent || performance.now() >= view.restUntil);
      const [next] = due.sort((a, b) => a.rank - b.rank);
      if (!changed.some((view) => view.urgent)) release();
      if (next) await draw(next).catch(reportError);
      await (next ? nextFrame() : lab.pause(IDLE_MILLISECONDS));
    }
    painting = false;
    release();
  }

  function release() {
    waiting.forEach((resolve) => resolve());
    waiting = [];
  }

  // Resolves once all but streamed changes are on the screen.
  const settled = () => (painting ? new Promise((resolve) => waiting.push(resolve)) : null);

  // Plotly forgets the user's zoom whenever a figure's own ranges change, so it is kept here.
  function zoomed(view, layout) {
    if (view.zoom?.revision !== layout.uirevision || layout.scene) return layout;
    const axis = (name) => ({ ...layout[name], range: [...view.zoom[name]], autorange: false });
    return { ...layout, xaxis: axis("xaxis"), yaxis: axis("yaxis") };
  }

  function keepZoom(view, change) {
    const keys = Object.keys(change).filter((key) => /^[xy]axis\.(auto)?range/.test(key));
    if (!keys.length) return;
    const { xaxis, yaxis, uirevision: revision } = view.plot._fullLayout;
    const reset = keys.some((key) => key.endsWith("autorange"));
    view.zoom = reset ? null : { revision, xaxis: [...xaxis.range], yaxis: [...yaxis.range] };
    lab.emit(`zoomed:${view.id}`, view.zoom);
    if (reset) touch([view.id]);
  }

  function watch(view) {
    view.plot.on("plotly_relayout", (change) => keepZoom(view, change));
    for (const event of ["plotly_relayout", "plotly_relayouting"]) {
      view.plot.on(event, (change) => lab.overlay.draw(view, change));
    }
  }

  // The figure as the user sees it.
  function composed(view) {
    const figure = view.figure();
    return figure && lab.look.dressed({ ...figure, layout: zoomed(view, figure.layout) });
  }

  async function draw(view) {
    const began = performance.now();
    view.changed = view.urgent = false;
    const figure = composed(view);
    if (!figure) return;
    const inSpace = "scene" in figure.layout;
    if (inSpace && !hasWebGL()) {
      view.holder.replaceChildren(lab.make("p", { className: "absent" }, NO_WEBGL));
      return;
    }
    if (lab.key.show(view, figure.data)) figure.layout.showlegend = false;
    const { clientWidth: width, clientHeight: height } = view.holder;
    const layout = { ...figure.layout, width, height, hovermode: false };
    if (inSpace) layout.scene.hovermode = false;
    else if (BY_TOUCH.matches) layout.dragmode = false; // a swipe must scroll the page
    const config = {
      ...lab.graphConfig,
      ...CONFIG,
      modeBarButtons: [TOOLS[inSpace ? "space" : "flat"]],
    };
    const [first, outdated] = [!view.plot.data, view.isOutdated()];
    await Plotly.react(view.plot, figure.data, layout, config);
    if (first) watch(view);
    view.holder.classList.toggle("outdated", outdated || view.isOutdated());
    lab.overlay.draw(view);
    const now = performance.now();
    view.restUntil = now + Math.max(REST_FACTOR * (now - began), inSpace * SPACE_REST_MILLISECONDS);
    lab.emit(`drawn:${view.id}`);
  }

  const pixelIn = ({ holder }, { clientX, clientY }) => {
    const { left, top } = holder.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };

  // Plotly covers the page during a press, so the release does not come to the view.
  function onClick(view, click) {
    let pressed = null;
    const release = ({ clientX, clientY }) => {
      const moved = Math.hypot(clientX - pressed?.clientX, clientY - pressed?.clientY);
      const isClick = moved < CLICK_PIXELS && !pressed.target.closest(".modebar, .legend");
      if (isClick) click(pixelIn(view, pressed));
      pressed = null;
    };
    view.holder.addEventListener("pointerdown", (event) => (pressed = event), true);
    window.addEventListener("pointerup", release, true);
  }

  function dimOutdated() {
    for (const view of views.values()) {
      if (!view.isOutdated()) continue;
      view.holder.classList.add("outdated");
      if (view.plot.layout?.scene) view.restUntil = performance.now() + SPACE_REST_MILLISECONDS;
    }
  }

  function letGo() {
    for (const view of views.values()) view.held = false;
    if (!painting) paint();
  }

  for (const event of ["pointerup", "pointercancel", "blur"]) {
    window.addEventListener(event, () => setTimeout(letGo), event !== "blur");
  }
  lab.on("ordered", dimOutdated);

  lab.views = {
    composed,
    define,
    dimOutdated,
    get: (id) => views.get(id),
    hasWebGL,
    onClick,
    pixelIn,
    settled,
    touch,
  };
})(window.lab);
