// Jobs that run beside the curve: orbits, isochrons, pins, the second solver, the Method view.
(function (lab) {
  "use strict";

  // Polls slow down with a job's age, so that short jobs are seen at once and long ones cost little.
  const POLL_MILLISECONDS = { least: 15, most: 400, partOfAge: 0.2 };
  const RETRY_MILLISECONDS = 2000;

  const running = new Set();

  class SideJob extends lab.Picture {
    status = { state: "queued", message: "Starting…" };

    // `changed` is called whenever there is more to draw or to say, until the job is dropped.
    constructor(order, changed) {
      super(order.query);
      this.changed = changed;
      this.cancellable = !("point" in order || "draft" in order); // over before a click could stop it
      running.add(this);
      lab.emit("busy");
      this.persist(order);
    }

    get active() {
      return lab.isActive(this.status.state);
    }

    get done() {
      return this.status.state === "done";
    }

    // Placing the order again picks its job up after a dropped connection.
    async persist(order) {
      while (running.has(this)) {
        try {
          await this.follow(order);
        } catch ({ passing, message }) {
          const failure = { state: "failed", message: `The job cannot be shown (${message}).` };
          this.report(passing ? { state: "queued", message: lab.LOST } : failure);
          await lab.pause(RETRY_MILLISECONDS);
        }
      }
    }

    async follow(order) {
      const began = performance.now();
      const { least, most, partOfAge } = POLL_MILLISECONDS;
      const headers = { "Content-Type": "application/json" };
      await this.ask("", { method: "PUT", headers, body: JSON.stringify(order) });
      while (running.has(this)) {
        await lab.pause(Math.min(least + partOfAge * (performance.now() - began), most));
        this.report(await this.read());
      }
    }

    report(status) {
      if (!running.has(this)) return;
      this.status = status;
      if (!this.active) running.delete(this);
      this.changed(this);
      lab.emit("busy");
    }

    // Nobody wants the result any more.
    drop() {
      if (!running.delete(this)) return;
      this.status = { state: "cancelled", message: "Cancelled." };
      this.cancel();
      lab.emit("busy");
    }

    // What a line of status should say: the progress, the fault, or nothing once it is done.
    get news() {
      const { message, progress } = this.status;
      if (this.done) return "";
      return this.active && progress ? `${message} ${Math.round(100 * progress)}%` : message;
    }
  }

  const cancellable = () => [...running].filter((job) => job.cancellable);

  lab.on("cancel", () => cancellable().forEach((job) => job.cancel()));
  window.addEventListener("pagehide", () => running.forEach((job) => job.leave()));

  lab.SideJob = SideJob;
  lab.side = { isBusy: () => cancellable().length > 0 };
})(window.lab);
