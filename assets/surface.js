// Computes the resetting surface: short jobs of a few curves each, then the critical amplitudes,
// then more curves near those. The server puts the finished ones together.
(function (lab) {
  "use strict";

  const CURVES_PER_JOB = 4;
  const FEWEST_AT_ONCE = 2;
  const REDRAW_MILLISECONDS = 500;

  class Surface {
    jobs = [];
    waiting = [...lab.evenParts];
    asked = new Set(lab.evenParts);
    atOnce = FEWEST_AT_ONCE;
    trouble = ""; // why it has stopped
    drawn = null;

    began = performance.now();

    constructor(query) {
      this.query = query;
      // One worker stays free for whatever is clicked meanwhile.
      lab.ask("health").then(
        (text) => (this.atOnce = Math.max(FEWEST_AT_ONCE, JSON.parse(text).workers - 1)),
        () => {},
      );
    }

    get isFilling() {
      return this.jobs.some((job) => job.active) || (!this.trouble && this.waiting.length > 0);
    }

    // A job that was stopped, or met a curve that it could not finish, still gives the others.
    get parts() {
      return this.jobs.filter((job) => job.final);
    }

    advance() {
      const search = lab.critical.current();
      const fresh = (search?.refining ?? []).filter((part) => !this.asked.has(part));
      fresh.forEach((part) => this.asked.add(part));
      this.waiting.push(...fresh);
      const unfinished = () => this.jobs.filter((job) => job.active).length;
      // With a job queued behind each one, the workers do not wait while the page draws.
      const most = search?.active ? this.atOnce - 1 : 2 * this.atOnce;
      while (!this.trouble && unfinished() < most && this.waiting.length) {
        const query = `${this.query}&parts=${this.waiting.splice(0, CURVES_PER_JOB)}`;
        this.jobs.push(new lab.SideJob({ query, batch: true }, (job) => this.receive(job)));
      }
      if (!this.trouble && !this.hasSearched && unfinished() < this.atOnce) {
        this.hasSearched = true;
        lab.critical.start();
      }
      lab.emit("surface");
    }

    receive(job) {
      if (job.active) return lab.emit("surface");
      if (!job.final) this.trouble ||= job.status.message;
      if (this === current()) this.advance();
      this.redraw();
    }

    stop() {
      if (this.isFilling) this.trouble ||= "Cancelled.";
    }

    drop() {
      if (!this.isFilling) return;
      this.stop();
      this.jobs.forEach((job) => job.drop());
      this.redraw();
    }

    address(suffix, ...fields) {
      const parts = this.parts.map(({ ticket }) => ["part", ticket]);
      return `surface.${suffix}?${new URLSearchParams([...parts, ...fields])}`;
    }

    async redraw() {
      this.isStale = true;
      if (this.isFetching) return;
      this.isFetching = true;
      while (this.isStale && this.parts.length) {
        this.isStale = false;
        await this.fetchFigures();
        if (this.isFilling) await lab.pause(REDRAW_MILLISECONDS);
      }
      this.isFetching = false;
      lab.emit("surface");
    }

    async fetchFigures() {
      try {
        const filling = this.isFilling ? [["filling", ""]] : [];
        this.drawn = JSON.parse(await lab.ask(this.address("figures", ...filling)));
        lab.emit("surface");
      } catch ({ passing, message }) {
        if (!passing) return void (this.trouble = message);
        this.isStale = this === surface;
        await lab.pause(REDRAW_MILLISECONDS);
      }
    }

    get status() {
      const count = `${this.drawn?.amplitudes.length ?? 0} of ${this.asked.size} curves`;
      const failed = this.jobs.find((job) => job.status.state === "failed");
      if (this.isFilling || this.isFetching) {
        const isQueued = this.jobs.every((job) => job.status.state !== "running");
        const queued = isQueued && !this.drawn && this.jobs.find((job) => job.active);
        return { state: "running", message: queued?.news ?? `${count}…` };
      }
      const cause = this.trouble || failed?.status.message;
      if (!cause) return { state: "done", message: `${this.asked.size} curves` };
      return { state: failed ? "failed" : "cancelled", message: count, cause };
    }
  }

  let surface = null;
  let isWanted = false; // until the form knows its range of amplitudes

  const current = () => (surface?.query === lab.critical.searchQuery("rows") ? surface : null);

  function start() {
    const query = lab.critical.searchQuery("rows");
    isWanted = !query;
    if (!query || ["running", "done"].includes(current()?.status.state)) return;
    surface?.drop();
    surface = new Surface(query);
    surface.advance();
  }

  const isOpen = () => lab.options.get("tab") === "surface";

  lab.on("start", () => lab.element("SURFACE_START").lastChild.addEventListener("click", start));
  lab.on("option:tab", () => isOpen() && !current() && start());
  lab.on("option:to", start);
  lab.on("opened", () => (isWanted = isOpen()));
  lab.on("scene", () => isWanted && start());
  lab.on("ordered", () => current() || surface?.drop());
  for (const event of ["critical", "form"]) lab.on(event, () => current()?.advance());
  lab.on("cancel", () => surface?.stop());

  lab.surface = { current, latest: () => surface };
})(window.lab);
