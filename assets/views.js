// Holds each view's figure and draws it. `show` and `extend` change figures; `paint` draws them.
(function (lab) {
  "use strict";

  // While points stream in, a view rests for several times as long as its last redraw took, so
  // that the page still answers. A 3D view rests longer, as most of its cost comes after the call.
  const REST_FACTOR = 5;
  const SPACE_REST_MILLISECONDS = 700;

  const inSpace = (shown) => "scene" in shown.figure.layout;
  const leastRest = (shown) => (inSpace(shown) ? SPACE_REST_MILLISECONDS : 0);

  const views = new Map();
  let painting = Promise.resolve();

  // Plotly follows the window's size, but not the room that notes take from the views.
  function fit(plot) {
    const drawn = plot.querySelector(".main-svg");
    if (drawn && drawn.clientHeight !== plot.clientHeight) Plotly.Plots.resize(plot);
  }

  function view(id) {
    if (!views.has(id)) {
      const plot = document.getElementById(id).appendChild(document.createElement("div"));
      views.set(id, { plot, figure: null, changed: false, restUntil: 0 });
      new ResizeObserver(() => fit(plot)).observe(plot);
    }
    return views.get(id);
  }

  function show(figures) {
    for (const [id, figure] of Object.entries(figures)) {
      Object.assign(view(id), { figure, changed: true, outdated: false });
    }
  }

  function extend(uid, coordinatesByView) {
    for (const [id, coordinates] of Object.entries(coordinatesByView)) {
      const trace = view(id).figure.data.find((candidate) => candidate.uid === uid);
      for (const [axis, added] of Object.entries(coordinates)) {
        trace[axis] = trace[axis].concat(added);
      }
      view(id).changed = true;
    }
  }

  // The timer ends the wait in a hidden tab, which gets no frames.
  const nextFrame = () =>
    new Promise((resolve) => {
      requestAnimationFrame(() => setTimeout(resolve));
      setTimeout(resolve, 100);
    });

  async function draw(shown) {
    const began = performance.now();
    shown.changed = false;
    const data = shown.figure.data.map((trace) => ({ ...trace }));
    await Plotly.react(shown.plot, data, structuredClone(shown.figure.layout), lab.graphConfig);
    shown.plot.classList.toggle("outdated", shown.outdated);
    const now = performance.now();
    shown.restUntil = now + Math.max(REST_FACTOR * (now - began), leastRest(shown));
  }

  async function drawChanged(streaming) {
    const isDue = (shown) => shown.changed && !(streaming && performance.now() < shown.restUntil);
    const changed = [...views.values()].filter(isDue);
    for (const shown of changed) if (!inSpace(shown)) await draw(shown);
    for (const shown of changed.filter(inSpace)) {
      await nextFrame(); // the flat views reach the screen first
      await draw(shown);
    }
  }

  function paint({ streaming }) {
    const next = () => drawChanged(streaming);
    painting = painting.then(next, next);
    return painting;
  }

  // What is drawn belongs to an earlier job, until `show` replaces it.
  function markOutdated() {
    for (const shown of views.values()) {
      shown.outdated = true;
      shown.restUntil = performance.now() + leastRest(shown);
      shown.plot.classList.add("outdated");
    }
  }

  // The form no longer says what the latest job was asked.
  function markEdited(edited) {
    document.getElementById(lab.ids.VIEWS).classList.toggle("edited", edited);
  }

  lab.views = { extend, markEdited, markOutdated, paint, show };
})((window.lab ??= {}));
