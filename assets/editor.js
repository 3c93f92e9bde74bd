// The model editor. A worker checks the text as it is typed, and the browser keeps each draft
// until it is saved.
//
// A draft's `origin` is the model that it began as, or "" for a new one. `replaced` holds the
// typed text that an upload or a fresh start took the place of.
(function (lab) {
  "use strict";

  const REST_MILLISECONDS = 350;
  const OPEN = "editing";
  const NEW = { name: "my-model", origin: "" };
  const NOT_KEPT = "This browser cannot keep the text through a reload, so save or download it.";

  const drafts = new Map(); // in case the browser forbids storage
  let [code, nameBox, draft, job] = [];
  let [isKept, wantsRun] = [true, false];

  const dialog = () => lab.element("EDITOR");
  const typed = () => ({ name: nameBox.value.toWellFormed(), text: code.text });
  const draftOf = (origin) => drafts.get(origin) ?? lab.recall(`draft ${origin}`);

  function say(state, text, problems = []) {
    const entry = (problem) => {
      const onclick = () => problem.line && code.goTo(problem);
      const link = lab.make("button", { className: problem.severity, onclick }, problem.text);
      return lab.make("li", {}, link);
    };
    lab.element("EDITOR_STATUS").textContent = isKept ? text : `${text} ${NOT_KEPT}`;
    lab.element("EDITOR_STATUS").dataset.state = state;
    lab.element("EDITOR_PROBLEMS").replaceChildren(...problems.map(entry));
    code.mark(problems);
  }

  function refuse({ passing, message }) {
    say("failed", passing ? "The server does not answer. Your text is kept; try again." : message);
  }

  function keep(kept) {
    drafts.set(draft.origin, kept);
    isKept = lab.remember(`draft ${draft.origin}`, kept);
  }

  async function run(checked) {
    const { key } = JSON.parse(await checked.ask("/model", { method: "POST" }));
    lab.library.add(key, checked.card);
    if (checked !== job) return; // the text has changed meanwhile
    keep(draft.replaced && !draft.origin ? { ...NEW, ...draft.replaced } : null);
    dialog().close();
    lab.form.adopt(key, draft.origin);
  }

  function showVerdict() {
    const { card, problems = [] } = job;
    if (job.active) return say("running", job.status.message);
    const runs = wantsRun;
    wantsRun = false;
    if (job.done) {
      const counted = ({ length }, noun) => `${length} ${noun}${length === 1 ? "" : "s"}`;
      const parameters = counted(Object.keys(card.parameters), "parameter");
      say("done", `Read: ${counted(card.variables, "variable")} and ${parameters}.`, problems);
      if (runs) run(job).catch(refuse);
    } else {
      say("failed", problems.length ? "" : job.status.message, problems);
      if (runs && problems[0]?.line) code.goTo(problems[0]);
    }
  }

  function check() {
    if (!dialog().open || job) return;
    job = new lab.SideJob({ query: "", draft: typed() }, showVerdict);
  }

  const checkAtRest = lab.debounced(REST_MILLISECONDS, check);

  function forgetCheck() {
    job?.drop();
    [job, wantsRun] = [null, false];
  }

  function edited() {
    draft = { ...draft, ...typed(), isTyped: true };
    keep(draft);
    forgetCheck();
    say("running", "Checking…");
    checkAtRest();
  }

  function use() {
    if (!job?.active) forgetCheck();
    wantsRun = true;
    check();
  }

  function show(shown) {
    draft = shown;
    if (!dialog().open) dialog().showModal();
    [nameBox.value, code.text] = [draft.name, draft.text];
    lab.element("EDITOR_RESTORE").hidden = !draft.replaced;
    lab.remember(OPEN, draft.origin, "sessionStorage");
    code.input.focus();
    forgetCheck();
    say("running", "Checking…");
    check();
  }

  function replace({ name, text, isTyped }) {
    const before = draft.isTyped ? { ...typed(), isTyped: true } : draft.replaced;
    show({ origin: draft.origin, name, text, isTyped, replaced: before?.text !== text && before });
    keep(draft);
  }

  async function original(origin) {
    if (!origin) return { ...NEW, text: lab.template };
    const text = await lab.ask(`models/${origin}.ode`);
    const name = lab.library.card(origin).name ?? origin.replace(/-\w+$/, "");
    return { origin, name: lab.library.isSaved(origin) ? name : `my-${name}`, text };
  }

  async function open(origin) {
    try {
      show(draftOf(origin) ?? (await original(origin)));
    } catch (error) {
      await open("");
      forgetCheck();
      refuse(error);
    }
  }

  // A file that can be read runs at once; any other stays here with its fault marked.
  async function upload(file) {
    if (!dialog().open) await open("");
    forgetCheck();
    try {
      const { text } = JSON.parse(await lab.ask("models/decoded", { method: "POST", body: file }));
      replace({ name: file.name.replace(/\.[^.]*$/, ""), text });
      use();
    } catch (error) {
      refuse(error);
    }
  }

  function download() {
    const stem = nameBox.value.replace(/\.ode$/i, "").replace(/[^\p{L}\p{N}_]+/gu, "-");
    const name = stem.replace(/^-|-$/g, "") || "model";
    lab.download(new Blob([code.text], { type: "text/plain" }), `${name}.ode`);
  }

  function acceptFiles() {
    const picker = lab.make("input", { type: "file", hidden: true });
    picker.addEventListener("change", () => {
      if (picker.files.length) upload(picker.files[0]);
      picker.value = ""; // so that the same file can be chosen again
    });
    lab.element("PAGE").append(picker);
    for (const name of ["UPLOAD", "EDITOR_UPLOAD"]) {
      lab.element(name).addEventListener("click", () => picker.click());
    }
    for (const name of ["dragover", "dragleave", "drop"]) {
      window.addEventListener(name, (event) => {
        if (!event.dataTransfer.types.includes("Files")) return;
        event.preventDefault();
        document.body.classList.toggle("dropping", name === "dragover");
        if (name === "drop") upload(event.dataTransfer.files[0]);
      });
    }
  }

  lab.on("start", () => {
    code = new lab.CodeBox(lab.element("EDITOR_CODE"), "The model's text");
    nameBox = lab.element("EDITOR_NAME").appendChild(lab.make("input", { type: "text" }));
    const actions = {
      EDIT_MODEL: () => open(lab.form.value("model")),
      NEW_MODEL: () => open(""),
      EDITOR_USE: use,
      EDITOR_DOWNLOAD: download,
      EDITOR_RESTART: () => original(draft.origin).then(replace, refuse),
      EDITOR_RESTORE: () => replace(draft.replaced),
    };
    for (const [name, action] of Object.entries(actions)) {
      lab.element(name).addEventListener("click", action);
    }
    dialog().addEventListener("input", edited);
    dialog().addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
      if (key === "Enter" && (ctrlKey || metaKey)) use();
    });
    dialog().addEventListener("close", () => {
      forgetCheck();
      lab.remember(OPEN, null, "sessionStorage");
    });
    acceptFiles();
    const origin = lab.recall(OPEN, "sessionStorage");
    if (origin !== null) open(origin);
  });
})(window.lab);
