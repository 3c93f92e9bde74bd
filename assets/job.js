// Orders a job and follows it. Dash's polls bring only its status; what to draw is read from the
// job's log, from this page's own cursor. Anything about an earlier ticket is ignored.
(function (lab) {
  "use strict";

  const SILENCE_MILLISECONDS = 5000;
  const LOST = "The server does not answer. Trying again…";
  const EVICTED = "The result is no longer stored. Press Run to compute it again.";

  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const element = (id) => document.getElementById(id);
  const isActive = (state) => state === "queued" || state === "running";

  let job = null;

  function list(id, texts) {
    const item = (textContent) => Object.assign(document.createElement("li"), { textContent });
    element(id).replaceChildren(...texts.map(item));
  }

  // callbacks/steps.py makes these.
  const STEPS = {
    show: ({ figures }) => lab.views.show(figures),
    extend: ({ uid, views }) => lab.views.extend(uid, views),
    summarise: ({ facts }) => list(lab.ids.SUMMARY, facts),
    note({ sentences }) {
      sentences.forEach((sentence) => job.notes.add(sentence));
      list(lab.ids.NOTES, [...job.notes]);
    },
  };

  // Written straight to the page, as ten updates a second through Dash's store would be slow.
  function showStatus({ state, message, progress }) {
    const [status, bar] = [element(lab.ids.STATUS), element(lab.ids.PROGRESS_BAR)];
    if (isActive(state) !== isActive(status.dataset.state)) {
      setProps(lab.ids.CANCEL, { disabled: !isActive(state) });
    }
    status.dataset.state = state;
    if (status.textContent !== message) status.textContent = message;
    if (isActive(state) && progress == null) bar.removeAttribute("value");
    else bar.value = progress ?? 0;
  }

  function newTicket() {
    const bytes = window.crypto.getRandomValues(new Uint8Array(16));
    return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  }

  function order(query) {
    clearTimeout(job?.watchdog);
    const sent = { ticket: newTicket(), replaces: job?.order.ticket, query, attempt: 0 };
    job = { order: sent, cursor: 0, notes: new Set() };
    lab.views.markOutdated();
    list(lab.ids.SUMMARY, []);
    list(lab.ids.NOTES, []);
    showStatus({ state: "queued", message: "Starting…" });
    send();
  }

  function send() {
    job.order = { ...job.order, attempt: job.order.attempt + 1 };
    setProps(lab.ids.ORDER, { data: job.order });
    expectReport();
  }

  // Dash stops polling after one failed request. Sending the order again picks its job up.
  function expectReport() {
    clearTimeout(job.watchdog);
    job.watchdog = setTimeout(() => {
      showStatus({ state: "queued", message: LOST });
      send();
    }, SILENCE_MILLISECONDS);
  }

  async function read(mine) {
    const response = await fetch(`jobs/${mine.order.ticket}/steps?after=${mine.cursor}`);
    if (response.status === 500) throw new Error("the server's log says why");
    const { steps, cursor, final } = await response.json();
    if (mine !== job) return;
    Object.assign(mine, { cursor, final });
    steps.forEach((step) => STEPS[step.do](step));
  }

  async function catchUp(mine) {
    for (let status; mine === job && status !== mine.status; ) {
      status = mine.status;
      const ended = !isActive(status.state);
      if (!mine.final && (ended || status.logged > mine.cursor)) await read(mine);
      await lab.views.paint({ streaming: !ended && !mine.final });
      if (mine !== job || !ended) continue;
      clearTimeout(mine.watchdog);
      const evicted = status.state === "done" && !mine.final;
      showStatus(evicted ? { state: "failed", message: EVICTED } : status);
    }
  }

  function report(status) {
    const mine = job;
    if (status?.ticket !== mine?.order.ticket) return;
    if (mine.status && status.time < mine.status.time) return;
    mine.status = status;
    expectReport();
    if (isActive(status.state)) showStatus(status);
    mine.drawing ??= catchUp(mine)
      .catch((error) => {
        if (mine !== job || isActive(mine.status.state)) return; // the next report tries again
        clearTimeout(mine.watchdog);
        showStatus({ state: "failed", message: `The result cannot be shown (${error.message}).` });
      })
      .finally(() => (mine.drawing = null));
  }

  lab.job = { order };
  (window.dash_clientside ??= {}).job = { report };
})((window.lab ??= {}));
