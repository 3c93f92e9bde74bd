// All that one job has given to draw so far. callbacks/steps.py makes the steps that fill it.
(function (lab) {
  "use strict";

  const STEPS = {
    show: (picture, { figures }) => Object.assign(picture.figures, figures),
    keep: (picture, { data }) => Object.assign(picture, data),
    summarise: (picture, { facts }) => (picture.facts = facts),
    note: (picture, { sentences }) => sentences.forEach((sentence) => picture.notes.add(sentence)),
    extend(picture, { uid, views }) {
      for (const [name, coordinates] of Object.entries(views)) {
        const trace = picture.figures[name].data.find((candidate) => candidate.uid === uid);
        for (const [axis, added] of Object.entries(coordinates)) {
          trace[axis] = trace[axis].concat(added);
        }
      }
    },
    gather(picture, { layers }) {
      for (const layer of layers) {
        const known = picture.layers.find(({ uid }) => uid === layer.uid);
        if (known) known.columns = known.columns.map((old, i) => old.concat(layer.columns[i]));
        else picture.layers.push(layer);
      }
    },
  };

  class Picture {
    figures = {};
    layers = [];
    facts = [];
    notes = new Set();
    cursor = 0;
    final = false;

    constructor(query) {
      const bytes = window.crypto.getRandomValues(new Uint8Array(16));
      this.ticket = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
      this.query = query;
      this.route = `jobs/${this.ticket}`; // relative, so that it holds behind a path prefix
    }

    ask(path, options) {
      return lab.ask(this.route + path, options);
    }

    // Takes the steps past this picture's own cursor, and gives the job's status.
    async read() {
      const answer = await this.ask(`/steps?after=${this.cursor}`);
      const { steps, cursor, final, status } = JSON.parse(answer);
      steps.forEach((step) => STEPS[step.do](this, step));
      Object.assign(this, { cursor, final, grew: steps.length > 0 });
      return status;
    }

    // If the server cannot be reached, there is nobody to tell.
    cancel(how = "") {
      return fetch(this.route + how, { method: "DELETE", keepalive: true }).catch(() => {});
    }

    // The server keeps the job for a moment, in case the page is only being reloaded.
    leave() {
      this.cancel("?leaving");
    }
  }

  lab.LOST = "The server does not answer. Trying again…";
  lab.Picture = Picture;
  lab.isActive = (state) => state === "queued" || state === "running";
})(window.lab);
