// Fetches the selected point's orbit: one request at a time, and few while the pointer moves.
(function (lab) {
  "use strict";

  const REST_MILLISECONDS = 30;
  const MOVING_MILLISECONDS = 250; // between requests, if the selection never comes to rest
  const LATE_MILLISECONDS = 600; // after this, the view says what the orbit waits for
  const ORBITS_KEPT = 60;

  let scene = null;
  let known = new Map();
  let latest = null;
  let job = null;
  let askedAt = 0;

  function show(orbit) {
    latest = orbit;
    lab.overlay.draw(lab.views.get("phase-plane"));
    lab.emit("orbit");
  }

  function showNews() {
    const point = lab.selection.current();
    const behind = Boolean(point) && latest?.point !== point.index;
    const late = job && (!job.active || performance.now() - askedAt > LATE_MILLISECONDS);
    lab.views.get("trace").holder.classList.toggle("behind", behind);
    lab.element("ORBIT_STATUS").textContent = behind && late ? job.news : "";
  }

  function receive(point) {
    if (job.done && job.orbit) {
      known.set(point, { ...job.orbit, point });
      if (known.size > ORBITS_KEPT) known.delete(known.keys().next().value);
      show(known.get(point));
    }
    showNews();
    if (!job.active && lab.selection.current()?.index !== point) follow();
  }

  function ask() {
    const point = lab.selection.current()?.index;
    if (point === undefined || known.has(point) || job?.active) return;
    askedAt = performance.now();
    job = new lab.SideJob({ query: scene.query, curve: scene.ticket, point }, () => receive(point));
  }

  const askAtRest = lab.debounced(REST_MILLISECONDS, ask);

  function follow() {
    if (scene !== lab.job.result()) {
      job?.drop();
      [scene, known, latest, job] = [lab.job.result(), new Map(), null, null];
    }
    const orbit = known.get(lab.selection.current()?.index);
    if (orbit && orbit !== latest) show(orbit);
    if (performance.now() - askedAt > MOVING_MILLISECONDS) ask();
    askAtRest();
    showNews();
  }

  lab.on("selected", follow);

  lab.orbit = { latest: () => (scene === lab.scene ? latest : null) };
})(window.lab);
