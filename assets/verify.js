// The Verify button: both solvers compute the curve on show, and their distance is reported.
(function (lab) {
  "use strict";

  let job = null;

  function show() {
    const [verdict, verified] = [lab.element("VERDICT"), job?.verification];
    verdict.textContent = verified?.summary ?? job?.news ?? "";
    verdict.dataset.state = verified
      ? verified.agree
        ? "done"
        : "failed"
      : (job?.status.state ?? "idle");
    lab.element("VERIFY").disabled = !lab.job.result()?.complete || Boolean(job?.active);
  }

  function verify() {
    job = new lab.SideJob({ query: `${lab.job.result().query}&verify=true` }, show);
    show();
  }

  function forget() {
    job?.drop();
    job = null;
    show();
  }

  lab.on("start", () => lab.element("VERIFY").addEventListener("click", verify));
  lab.on("ordered", forget);
  lab.on("scene", show);
})(window.lab);
