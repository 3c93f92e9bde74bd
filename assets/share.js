// Copy link, and the export dialog.
(function (lab) {
  "use strict";

  const IMAGE = { width: 900, height: 620, pngScale: 2, type: 1.3, captionHeight: 60 };
  const BESIDE = ["critical", "surface", "iprc"];
  const CONFIRM_MILLISECONDS = 1500;

  const chosenView = () => lab.views.get(lab.element("EXPORT_VIEW").value);
  const say = (text) => (lab.element("EXPORT_MESSAGE").textContent = text);

  // A lab's own server is often plain http, where there is no `navigator.clipboard`.
  function copyBySelecting(button, text) {
    const box = lab.make("textarea", { value: text });
    button.after(box);
    box.select();
    const copied = document.execCommand("copy");
    box.remove();
    button.focus();
    return copied;
  }

  async function copy(button, text) {
    const written = navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    );
    const copied = (await written) || copyBySelecting(button, text);
    button.dataset.title ??= button.textContent;
    button.textContent = copied ? "Copied" : "Not allowed";
    await lab.pause(CONFIRM_MILLISECONDS);
    button.textContent = button.dataset.title;
  }

  const fileName = (part, suffix) =>
    `${lab.address.card(lab.form.value("model")).name}-${part}.${suffix}`;

  async function saveResult(suffix) {
    const result = lab.job.result();
    if (!result)
      return say("There is no curve yet. Let one finish, or press Cancel to keep a part.");
    const backdrop = lab.isochrons.shown();
    const response = await fetch(
      `${result.route}/result.${suffix}?backdrop=${backdrop?.ticket ?? ""}`,
    );
    if (!response.ok) return say(await response.text());
    const kind = new URLSearchParams(result.query).get("kind") ?? "ptc";
    lab.download(await response.blob(), fileName(kind, suffix));
  }

  // What is computed beside the curve: where its files are, and the request that reproduces it.
  function beside(of) {
    const [surface, search] = [lab.surface.current(), lab.critical.current()];
    if (of === "surface") {
      const address = (suffix) => surface.address(suffix, ["critical", search?.ticket ?? ""]);
      return surface?.drawn && { address, query: lab.critical.searchQuery("surface") };
    }
    const job = of === "critical" ? search : lab.job.result() && lab.linear.current();
    return job?.final && { address: (suffix) => `${job.route}/result.${suffix}`, query: job.query };
  }

  async function saveModel() {
    const key = lab.form.value("model");
    const text = await lab.ask(`models/${key}.ode`);
    lab.download(new Blob([text]), `${lab.address.card(key).name}.ode`);
  }

  async function saveBeside(of, suffix) {
    lab.download(new Blob([await lab.ask(beside(of).address(suffix))]), fileName(of, suffix));
  }

  async function saveImage(format) {
    const view = chosenView();
    const figure = view.isOutdated() ? null : lab.views.composed(view);
    if (!figure) return say("That view has nothing up to date to show. Open it, or press Run.");
    const { data, layout } = figure;
    if (layout.scene && !lab.views.hasWebGL()) return say("That view needs WebGL. Choose another.");
    if (layout.scene && view.plot.layout?.scene)
      layout.scene.camera = view.plot.layout.scene.camera;
    data.push(...(view.marks?.() ?? []).filter(({ behind }) => !behind).map(lab.overlay.traceOf));
    layout.paper_bgcolor = getComputedStyle(view.holder.closest(".card")).backgroundColor;
    layout.font.size *= IMAGE.type;
    layout.showlegend ||= data.some(({ uid }) => uid?.startsWith("pin-"));
    if (view.caption?.()) {
      layout.title = { text: view.caption(), font: { size: 14 }, y: 0.98 };
      layout.margin.t += IMAGE.captionHeight;
    }
    const scale = format === "png" ? IMAGE.pngScale : 1;
    const size = { width: IMAGE.width, height: IMAGE.height };
    const href = await Plotly.toImage({ data, layout }, { format, scale, ...size });
    lab.make("a", { href, download: fileName(view.id, format) }).click();
  }

  function download(suffix, of) {
    say("");
    const save = { svg: saveImage, png: saveImage, ode: saveModel }[suffix] ?? saveResult;
    const saving = of ? saveBeside(of, suffix) : save(suffix);
    saving.catch((error) => say(`The file could not be made (${error.message}). Try again.`));
  }

  async function showRecipes() {
    const backdrop = lab.job.result() && lab.isochrons.shown();
    const queries = [
      lab.form.query(),
      ...[backdrop, ...BESIDE.map(beside)].map((one) => one?.query),
    ].filter(Boolean);
    const response = await fetch(
      `recipes?${new URLSearchParams(queries.map((q) => ["query", q]))}`,
    );
    const { command, python } = await response.json();
    lab.element("COMMAND").textContent = command;
    lab.element("PYTHON").textContent = python;
  }

  function openDialog() {
    say("");
    for (const name of ["COMMAND", "PYTHON"]) lab.element(name).textContent = "";
    for (const of of BESIDE) {
      document.querySelector(`[data-of=${of}]`).parentElement.hidden = !beside(of);
    }
    lab.element("EXPORT_DIALOG").showModal();
    showRecipes().catch(() => say("The server does not answer. Close this and try again."));
  }

  function copyLink({ target }) {
    lab.options.publish();
    copy(target, window.location.href);
  }

  lab.on("start", () => {
    lab.element("COPY_LINK").addEventListener("click", copyLink);
    lab.element("EXPORT").addEventListener("click", openDialog);
    lab.element("EXPORT_DIALOG").addEventListener("click", ({ target }) => {
      const { download: suffix, of, copies } = target.dataset;
      if (suffix) download(suffix, of);
      if (copies) copy(target, document.getElementById(copies).textContent);
    });
  });
})(window.lab);
