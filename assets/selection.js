// The one point that all views mark. It is always a computed point of the curve, never one between.
// Hovering previews a point; clicking, the scrubber and the keys hold one.
(function (lab) {
  "use strict";

  const FIRST_PLACE = 0.45; // of the abscissa's range
  const REACH_PIXELS = 60;
  const EXTREMUM_PIXELS = 11;
  const TOUCH_TOLERANCE = 0.005; // in phase, between `view.touch` and the extremum that it means
  const PLAY = { lengthPerSecond: 0.3, longestSeconds: 90, frameMilliseconds: 33 };
  const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1 };

  const linked = [];
  let held = -1;
  let shown = -1;
  let player = null;
  let played = null;

  const track = () => lab.job.result()?.track;

  function point(index) {
    const points = track();
    if (!points || index < 0) return null;
    return { index, x: points.x[index], old: points.old[index], new: points.new[index] };
  }

  // The phase of the highlighted isochron, with its extremum's point if it has one.
  function touched() {
    const [extrema, wanted] = [track()?.extrema ?? [], lab.number(lab.options.get("touch"))];
    const distance = (i) => Math.abs(lab.wrapped(extrema[i].phase - wanted, -0.5));
    const nearest = lab.cheapest(extrema.length, distance);
    if (nearest >= 0 && distance(nearest) < TOUCH_TOLERANCE) return extrema[nearest];
    return track() && Number.isFinite(wanted) ? { phase: lab.wrapped(wanted) } : null;
  }

  function readings({ x, old, new: lifted }) {
    const shift = lab.wrapped(lifted - old, -0.5);
    const abscissa = { amplitude: "amplitude", angle: "angle" }[lab.scene.portrait.abscissa];
    return [
      ...(abscissa ? [[abscissa, x.toPrecision(5)]] : []),
      ["old phase", old.toFixed(5)],
      ["new phase", lab.wrapped(lifted).toFixed(5)],
      ["shift", `${shift < 0 ? "−" : "+"}${Math.abs(shift).toFixed(5)}`],
    ];
  }

  function show(index) {
    shown = index;
    const [selected, scrubber] = [point(index), lab.element("SCRUBBER")];
    const read = selected ? readings(selected) : [];
    lab.showReadings("READOUT", read);
    scrubber.disabled = lab.element("PLAY").disabled = !selected;
    scrubber.setAttribute("aria-valuetext", read.flat().join(" "));
    if (selected)
      Object.assign(scrubber, { max: track().length.at(-1), value: track().length[index] });
    linked.forEach((view) => view.urgent || lab.overlay.draw(view));
    lab.emit("selected");
  }

  function hold(index) {
    held = index;
    show(index);
    const { x, new: lifted } = point(index);
    lab.options.set("point", [lab.rounded(x, 7), lab.rounded(lifted, 5)].join(","));
    lab.emit("held");
  }

  function choose(index, extremum) {
    player.stop();
    lab.options.set("touch", extremum ? extremum.phase.toFixed(7) : "");
    hold(index);
  }

  // The address gives the abscissa and then the new phase, which only matters on a cliff.
  function restore() {
    const points = track();
    lab.element("NEXT_EXTREMUM").disabled = !points?.extrema.length;
    if (!points) return show((held = -1));
    const [x, lifted] = lab.options.get("point").split(",").map(lab.number);
    const end = points.x.at(-1) || 1;
    const across = (i) =>
      Math.abs(points.x[i] - (Number.isFinite(x) ? x : FIRST_PLACE * end)) / end;
    const cost = (i) => across(i) + 1e-4 * Math.abs(points.new[i] - lifted || 0);
    held = touched()?.point ?? lab.cheapest(points.x.length, cost);
    show(held);
    lab.emit("held");
  }

  // Holds the point nearest to an abscissa, on this curve or on the one that is on its way.
  function goTo(x) {
    player.stop();
    lab.options.set("touch", "");
    lab.options.set("point", String(lab.rounded(x, 7)));
    restore();
  }

  // The point that is drawn nearest to a pixel, with its extremum if the pixel is on one.
  function nearest(view, pixel, { placers, pick, showsExtrema }) {
    const [project, { x, extrema }] = [lab.overlay.projector(view), track()];
    const places = placers();
    const distance = (i) =>
      Math.min(
        ...places.map((place) => {
          const [across, down] = project(...place(i));
          return Math.hypot(across - pixel[0], down - pixel[1]);
        }),
      );
    const extremum =
      extrema[lab.cheapest(showsExtrema ? extrema.length : 0, (i) => distance(extrema[i].point))];
    if (extremum && distance(extremum.point) < EXTREMUM_PIXELS)
      return { index: extremum.point, extremum };
    const picked = pick?.(pixel);
    const index = picked ?? lab.cheapest(x.length, distance);
    return index >= 0 && (picked != null || distance(index) < REACH_PIXELS) ? { index } : null;
  }

  // `placers()` gives functions from a point's index to where the view shows it.
  function link(view, how) {
    const { holder } = view;
    const under = (pixel) => track() && lab.overlay.projector(view) && nearest(view, pixel, how);
    holder.addEventListener("pointermove", (event) => {
      if (event.buttons || lab.isPressed(lab.element("PLAY"))) return;
      const found = event.target.closest(".modebar, .legend")
        ? null
        : under(lab.views.pixelIn(view, event));
      holder.classList.toggle("on-extremum", Boolean(found?.extremum));
      if ((found?.index ?? held) !== shown) show(found?.index ?? held);
    });
    holder.addEventListener(
      "pointerleave",
      ({ buttons }) => buttons || shown === held || show(held),
    );
    lab.views.onClick(view, (pixel) => {
      const found = under(pixel);
      if (found) choose(found.index, found.extremum);
    });
    linked.push(view);
  }

  const atLength = (length) =>
    lab.cheapest(track().length.length, (i) => Math.abs(track().length[i] - length));

  async function advance(first) {
    if (!point(held)) return false;
    const lengths = track().length;
    const speed = Math.max(PLAY.lengthPerSecond, lengths.at(-1) / PLAY.longestSeconds);
    if (first) {
      lab.options.set("touch", "");
      played = { from: held === lengths.length - 1 ? 0 : lengths[held], since: performance.now() };
    }
    const length = played.from + (speed * (performance.now() - played.since)) / 1000;
    hold(atLength(length));
    await lab.pause(PLAY.frameMilliseconds);
    return length < lengths.at(-1);
  }

  function step(event) {
    const { key, target, shiftKey, altKey, ctrlKey, metaKey } = event;
    const hasOwnKeys =
      target.matches("input, select, textarea, dialog *") && target.id !== lab.ids.SCRUBBER;
    const applies = key in KEY_STEPS && lab.options.get("tab") !== "method" && point(shown);
    if (!applies || hasOwnKeys || altKey || ctrlKey || metaKey) return;
    event.preventDefault();
    const index = shown + KEY_STEPS[key] * (shiftKey ? 10 : 1);
    choose(Math.max(0, Math.min(index, track().x.length - 1)));
  }

  function nextExtremum() {
    const { extrema } = track();
    const next = extrema.find((extremum) => extremum.point > held) ?? extrema[0];
    choose(next.point, next);
  }

  lab.on("start", () => {
    const scrubber = lab.fields.scrubber("SCRUBBER");
    scrubber.addEventListener("input", () => choose(atLength(Number(scrubber.value))));
    player = lab.fields.player(lab.element("PLAY"), advance);
    lab.element("NEXT_EXTREMUM").addEventListener("click", nextExtremum);
    document.addEventListener("keydown", step);
  });
  lab.on("ordered", restore);
  lab.on("scene", restore);

  lab.selection = { current: () => point(shown), goTo, held: () => point(held), link, touched };
})(window.lab);
