// Orders the curve and follows it. Dash's polls bring only its status; what to draw is read from
// the job's log. Anything about an earlier ticket is ignored.
//
// `lab.scene` is the picture in the views. It is `outdated` from a new order until that order's
// own picture takes its place.
(function (lab) {
  "use strict";

  const SILENCE_MILLISECONDS = 5000;
  const QUICK_MILLISECONDS = 400; // drawing the first points of a shorter job would only delay it
  const EVICTED = "The result is no longer stored. Press Run to compute it again.";

  let job = null;

  const isActive = () => lab.isActive(lab.element("STATUS").dataset.state);

  function offerCancel() {
    lab.element("CANCEL").disabled = !isActive() && !lab.side.isBusy();
  }

  // Written straight to the page, as ten updates a second through Dash's store would be slow.
  function showStatus({ state, message, progress }) {
    const [status, bar] = [lab.element("STATUS"), lab.element("PROGRESS_BAR")];
    status.dataset.state = state;
    if (status.textContent !== message) status.textContent = message;
    if (isActive() && progress == null) bar.removeAttribute("value");
    else bar.value = progress ?? 0;
    offerCancel();
  }

  function showWords({ facts, notes }) {
    lab.list("SUMMARY", facts);
    lab.list("NOTES", [...notes]);
  }

  function order(query, notes) {
    clearTimeout(job?.watchdog);
    job?.end("superseded");
    const picture = new lab.Picture(query);
    const sent = { ticket: picture.ticket, replaces: job?.picture.ticket, query, attempt: 0 };
    job = { order: sent, picture, began: performance.now() };
    job.ended = new Promise((resolve) => (job.end = resolve));
    notes.forEach((note) => picture.notes.add(note));
    if (lab.scene) lab.scene.outdated = true;
    showWords(picture);
    showStatus({ state: "queued", message: "Starting…" });
    send();
    lab.emit("ordered");
  }

  function send() {
    job.order = { ...job.order, attempt: job.order.attempt + 1 };
    window.dash_clientside.set_props(lab.ids.ORDER, { data: job.order });
    expectReport();
  }

  // Dash stops polling after one failed request. Sending the order again picks its job up.
  function expectReport() {
    clearTimeout(job.watchdog);
    job.watchdog = setTimeout(() => {
      showStatus({ state: "queued", message: lab.LOST });
      send();
    }, SILENCE_MILLISECONDS);
  }

  async function read(mine) {
    const { picture } = mine;
    await picture.read();
    if (mine !== job) return;
    showWords(picture);
    if (!picture.portrait) return;
    const streamed = lab.scene === picture && !picture.final;
    lab.scene = picture;
    lab.emit(streamed ? "points" : "scene");
  }

  function conclude(mine, status) {
    clearTimeout(mine.watchdog);
    showStatus(status);
    mine.end(status.state);
    lab.emit("ended", mine.picture);
  }

  async function catchUp(mine) {
    for (let status; mine === job && status !== mine.status;) {
      status = mine.status;
      const { picture } = mine;
      const ended = !lab.isActive(status.state);
      const isLong = performance.now() - mine.began > QUICK_MILLISECONDS;
      if (!picture.final && (ended || (isLong && status.logged > picture.cursor))) await read(mine);
      if (!ended) continue;
      await lab.views.settled();
      const evicted = status.state === "done" && !picture.final;
      if (mine === job) conclude(mine, evicted ? { state: "failed", message: EVICTED } : status);
    }
  }

  function report(status) {
    const mine = job;
    if (status?.ticket !== mine?.order.ticket) return;
    if (mine.status && status.time < mine.status.time) return;
    mine.status = status;
    expectReport();
    if (lab.isActive(status.state)) showStatus(status);
    else clearTimeout(mine.watchdog);
    mine.drawing ??= catchUp(mine)
      .catch((error) => {
        if (mine !== job || lab.isActive(mine.status.state)) return; // the next report tries again
        if (error.passing) return expectReport();
        const message = `The result cannot be shown (${error.message}).`;
        conclude(mine, { state: "failed", message });
      })
      .finally(() => (mine.drawing = null));
  }

  lab.on("start", () => lab.element("CANCEL").addEventListener("click", () => lab.emit("cancel")));
  lab.on("cancel", () => job.picture.cancel());
  lab.on("busy", offerCancel);
  window.addEventListener("pagehide", () => job && isActive() && job.picture.leave());

  // The scene, if it is a finished curve that answers the latest order.
  const result = () => (lab.scene?.track && !lab.scene.outdated ? lab.scene : null);

  lab.job = { ended: () => job.ended, isActive, order, result };
  window.dash_clientside.job = { report };
})(window.lab);
