// Critical amplitudes of the form's stimulus: marks under the amplitude's slider, and a list.
// The search can take minutes, so it starts only on request.
(function (lab) {
  "use strict";

  const DIGITS = 9;
  const NONE = "The PTC keeps its shape over this range of amplitudes.";

  let job = null;
  let listed = null;
  let isWanted = false; // until the form knows its range of amplitudes

  // A request about all amplitudes of the form's stimulus, or null if they have no range yet.
  function searchQuery(kind) {
    const amplitude = lab.form.largestAmplitude();
    if (!amplitude) return null;
    const query = new URLSearchParams(lab.form.query({ kind: "ptc", amplitude }));
    ["method", "at", "relative"].forEach((key) => query.delete(key));
    return lab.address.encode([...query, ["kind", kind]]);
  }

  const current = () => (job?.query === searchQuery("critical") ? job : null);

  function goTo(amplitude, phase) {
    lab.form.choose({ kind: "ptc", amplitude: String(amplitude) });
    lab.selection.goTo(phase);
  }

  const goToPoint = ({ amplitude, phase }) => goTo(lab.rounded(amplitude, DIGITS), phase);

  function button(point, ...children) {
    const title = `${point.name} at ${lab.rounded(point.amplitude, 6)}: ${point.change}`;
    const onclick = () => goToPoint(point);
    const className = `critical ${point.kind}`;
    return lab.make("button", { className, title, ariaLabel: title, onclick }, ...children);
  }

  function entry(point) {
    const amplitude = lab.make("b", {}, point.amplitude.toPrecision(6));
    const change = point.change.replace("a maximum and a minimum", "two extrema");
    const words = point.kind === "invertibility" ? point.name : change;
    return lab.make("li", {}, button(point, amplitude, lab.make("span", {}, words)));
  }

  function showPoints() {
    const points = current()?.critical ?? null;
    const [marks, slider] = [lab.element("MARKS"), document.getElementById("amplitude-slider")];
    if (points !== listed) {
      listed = points;
      marks.replaceChildren(...(points ?? []).map((point) => button(point)));
      lab.element("CRITICAL_LIST").replaceChildren(...(points ?? []).map(entry));
      lab.emit("critical");
    }
    [...marks.children].forEach((mark, index) => {
      const part = (points[index].amplitude - slider.min) / (slider.max - slider.min);
      mark.style.setProperty("--part", part);
    });
  }

  function show() {
    const search = current();
    const found = search?.done && (search.critical.length ? search.remark : NONE);
    for (const status of lab.all("[data-critical=status]")) {
      const isBrief = status.closest(".form") && search?.critical?.length;
      status.textContent = search?.news || (!isBrief && found) || "";
      status.dataset.state = search?.status.state ?? "idle";
    }
    for (const start of lab.all("[data-critical=start]")) {
      start.hidden = Boolean(search?.active || search?.done);
      start.disabled = !searchQuery("critical");
    }
    showPoints();
  }

  function changed() {
    show();
    if (!job.active) lab.emit("critical");
  }

  function start() {
    const query = searchQuery("critical");
    isWanted = !query;
    if (!query || current()?.active || current()?.done) return;
    job?.drop();
    job = new lab.SideJob({ query, batch: true }, changed);
    lab.options.set("critical", "on");
    show();
  }

  lab.on("start", () => {
    lab.all("[data-critical=start]").forEach((one) => one.addEventListener("click", start));
  });
  lab.on("form", show);
  lab.on("ordered", () => current() || job?.drop());
  lab.on("opened", () => (isWanted = lab.options.get("critical") === "on"));
  lab.on("scene", () => {
    if (isWanted) start();
    lab.options.set("critical", current() ? "on" : "");
  });

  lab.critical = { current, goTo, goToPoint, searchQuery, start };
})(window.lab);
