// The Method view: the paper's segments along both continuation runs, for the form's stimulus.
(function (lab) {
  "use strict";

  const VIEWS = ["method-plane", "method-run", "method-time"];
  const FRAME_MILLISECONDS = 90;
  const FIRST_PLACE = { amplitude: 0.7, phase: 0.15 }; // of the run
  const ALWAYS_PTC = "These runs are for the PTC, so the form's old phase plays no part.";
  const ROUGH = "η may reach 0.2 here, so that it can be seen; the phases are then only rough.";

  let job = null;
  let shown = null; // the latest job that has ended well
  let frame = null; // until the user chooses one
  let player = null;

  const run = () => shown?.method[lab.options.get("run")];
  const last = () => run().frames.length - 1;
  const place = () =>
    Math.min(frame ?? Math.round(FIRST_PLACE[lab.options.get("run")] * last()), last());

  function figure(id) {
    if (!run()) return null;
    const { data, layout } = run().figures[id];
    const moved = run().frames[place()]?.[id] ?? {};
    return { data: data.map((trace) => ({ ...trace, ...moved[trace.uid] })), layout };
  }

  function showWords() {
    const current = job && job === shown ? run() : null;
    const [status, scrubber] = [lab.element("METHOD_STATUS"), lab.element("METHOD_SCRUBBER")];
    const rough = lab.options.get("eta") === "paper" ? ROUGH : "";
    const other = current && new URLSearchParams(lab.form.query()).has("kind") ? ALWAYS_PTC : "";
    const remarks = [other, current?.message, rough].filter(Boolean).join(" ");
    status.textContent = current ? remarks : (job?.news ?? "");
    status.dataset.state = job?.status.state ?? "idle";
    lab.showReadings("METHOD_READOUT", current?.frames[place()]?.readings ?? []);
    scrubber.disabled = lab.element("METHOD_PLAY").disabled = !current?.frames.length;
    if (current) Object.assign(scrubber, { max: last(), step: 1, value: place() });
  }

  function show(chosen = frame) {
    frame = chosen;
    showWords();
    lab.views.touch(VIEWS);
  }

  function arrived() {
    if (!job.done) return showWords();
    shown = job;
    show();
  }

  function wantedQuery() {
    const query = new URLSearchParams(
      lab.form.query({ kind: "ptc", method: "shooting", tol: "1e-6" }),
    );
    query.set("kind", "method");
    ["at", "relative"].forEach((key) => query.delete(key));
    if (lab.options.get("eta") === "paper") query.set("paper", true);
    return String(query);
  }

  // Collocation can take minutes, so it only runs while its view is open.
  function supply() {
    const [query, open] = [wantedQuery(), lab.options.get("tab") === "method"];
    const serves = job?.query === query && (job.done || (job.active && open));
    if (!serves) {
      job?.drop();
      job = open ? new lab.SideJob({ query }, arrived) : null;
      player.stop();
    }
    lab.views.dimOutdated();
    showWords();
  }

  async function advance(first) {
    show(first && place() === last() ? 0 : place() + 1);
    await Promise.all([lab.views.settled(), lab.pause(FRAME_MILLISECONDS)]);
    return place() < last();
  }

  lab.on("start", () => {
    const isOutdated = () => job !== shown;
    VIEWS.forEach((id, rank) =>
      lab.views.define(id, { figure: () => figure(id), isOutdated, rank }),
    );
    player = lab.fields.player(lab.element("METHOD_PLAY"), advance);
    lab.fields.scrubber("METHOD_SCRUBBER").addEventListener("input", ({ target }) => {
      player.stop();
      show(Number(target.value));
    });
  });
  for (const event of ["ordered", "option:tab", "option:eta"]) lab.on(event, supply);
  for (const event of ["opened", "option:run"]) lab.on(event, () => show(null));
})(window.lab);
