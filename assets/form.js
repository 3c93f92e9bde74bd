// Keeps the form and the job in step: editing marks the views, and letting go computes.
(function (lab) {
  "use strict";

  const SWEEP_FRAMES = 22;
  const SWEEP_PAUSE_MILLISECONDS = 450;

  const STIMULUS_FIELDS =
    "kind stimulus direction amplitude inModelUnits duration phase plane".split(" ");

  let values = null; // the form's text, by field name
  let ordered = null; // the form's query when the latest job was ordered
  let unseen = {}; // the address's settings that have no field; they last until the model changes
  let sweeper = null;
  let awaited = null; // what to do with the job that has to come before the curve

  const card = () => lab.address.card(values.model);
  const isEdited = () => lab.address.write(values) !== ordered;

  function offer(field, none, names) {
    const menu = document.getElementById(`field-${field}`);
    menu.replaceChildren(new Option(none, ""), ...names.map((name) => new Option(name, name)));
    menu.parentElement.hidden = !names.length;
  }

  function fill(newValues) {
    values = { ...newValues, angle: lab.stimulus.angle(newValues) };
    const { credit, description, parameters, presets, variables } = card();
    const fields = (prefix, names) =>
      names.map((name) => lab.fields.create(prefix + name, name, lab.stimulus.unitOf(name, values)));
    Object.assign(lab.element("DESCRIPTION"), { textContent: description, title: credit });
    lab.element("EDIT_MODEL").textContent = lab.library.isSaved(values.model)
      ? "Edit or download"
      : "Edit a copy";
    lab.element("PARAMETERS").replaceChildren(...fields("set.", Object.keys(parameters)));
    lab.element("INITIAL").replaceChildren(...fields("init.", variables));
    lab.element("VARIABLES").replaceChildren(...variables.map((name) => new Option(name)));
    document.getElementById("field-amplitude").placeholder = card().reset ? "" : "auto";
    offer("preset", "The file's own values", Object.keys(presets));
    offer("zero", variables[0], variables);
    document.getElementById("field-zero").options[1]?.toggleAttribute("hidden");
    refresh();
  }

  function refresh() {
    const form = lab.element("FORM");
    const labels = lab.stimulus.labels(values);
    Object.assign(form.dataset, { kind: values.kind, stimulus: values.stimulus });
    for (const control of lab.all("[data-field]", form)) {
      const { field } = control.dataset;
      lab.fields.show(control, values[field], lab.stimulus.limits(field, values));
      if (field in labels) control.querySelector("label").textContent = labels[field];
    }
    lab.element("PAGE").classList.toggle("edited", isEdited());
    lab.emit("form");
  }

  function edit(field, text) {
    if (field === "model") {
      unseen = {};
      return fill(lab.address.defaults(text));
    }
    if (field === "preset") Object.assign(values, lab.address.usualNumbers(values.model, text));
    if (field === "stimulus" && text !== values.stimulus) {
      values = lab.stimulus.switched(values, text);
    }
    if (field === "kind" && values.kind === "ptc" && lab.selection.current()) {
      values.phase = String(Number(lab.selection.current().old.toFixed(4)));
    }
    values[field] = text;
    if (field === "angle") values.direction = lab.stimulus.directionAt(text, values);
    else values.angle = lab.stimulus.angle(values);
    refresh();
  }

  function takeCard({ card: read, query }) {
    if (!read) return;
    lab.library.add(new URLSearchParams(query).get("model"), read);
    lab.emit("address", window.location.search);
  }

  function takeFirstAmplitude({ scales }) {
    if (!scales || isEdited()) return;
    edit("amplitude", String(lab.stimulus.firstAmplitude(values, scales)));
    run({ passing: true });
  }

  // A saved model must be read first, and one that names no reset must be measured.
  function preliminary(query) {
    if (card().unread) return [lab.address.encode({ model: values.model, kind: "read" }), takeCard];
    if (card().reset || values.amplitude.trim()) return [query, null];
    return [lab.address.aboutCycle(query, { kind: "size" }), takeFirstAmplitude];
  }

  function order(query, notes = []) {
    ordered = lab.address.write(values);
    refresh();
    [query, awaited] = preliminary(query);
    return lab.job.order(query, notes);
  }

  function run({ passing = false } = {}) {
    if (values.kind !== "amplitude") delete unseen.relative;
    const query = lab.address.write(values, unseen);
    lab.options.requested(query, { passing });
    return order(query);
  }

  function letGo() {
    sweeper.stop();
    if (isEdited()) run();
  }

  // Sets fields as if the user had, and computes.
  function choose(changes) {
    Object.entries(changes).forEach(([field, text]) => edit(field, text));
    letGo();
  }

  function open(query, notes) {
    const opened = lab.address.read(query);
    const isSetting = ([key]) =>
      /^(at|relative)$/.test(key) || lab.address.card(opened.values.model).unread;
    sweeper.stop();
    unseen = Object.fromEntries(Object.entries(opened.rest).filter(isSetting));
    fill(opened.values);
    const asked = lab.address.write(values, opened.rest);
    order(asked, notes);
    return asked;
  }

  // An edited model keeps the stimulus, if it still has the same variables.
  function adopt(model, origin) {
    const same = (name) => String(card()[name]) === String(lab.address.card(model)[name]);
    const stimulus = (from) => JSON.stringify([from.reset, from.pulse_unit]);
    const keeps =
      origin === values.model &&
      same("variables") &&
      stimulus(card()) === stimulus(lab.address.card(model));
    const kept = keeps ? STIMULUS_FIELDS.map((field) => [field, values[field]]) : [];
    sweeper.stop();
    unseen = {};
    fill({ ...lab.address.defaults(model), ...Object.fromEntries(kept) });
    run();
  }

  // Each frame is a curve of its own, so a slow model simply plays slowly.
  async function nextAmplitude(first) {
    if ((await lab.job.ended()) !== "done") return false;
    if (!first) await lab.pause(SWEEP_PAUSE_MILLISECONDS);
    if (!lab.isPressed(lab.element("SWEEP"))) return false;
    const largest = lab.stimulus.largestAmplitude(values);
    const step = lab.rounded(largest / SWEEP_FRAMES, 2);
    const next = lab.rounded(lab.number(values.amplitude) + step, 3);
    if (next > largest && !first) return false;
    edit("amplitude", String(next > largest ? step : next));
    run({ passing: !first });
    return true;
  }

  function listen(form) {
    const field = (target) => target.closest("[data-field]").dataset.field;
    for (const control of lab.all(".field", form)) lab.fields.equip(control);
    for (const control of lab.all("[data-field]:not(.field)", form)) {
      lab.fields.onChoice(control, (value) => choose({ [control.dataset.field]: value }));
    }
    form.addEventListener("input", ({ target }) => {
      if (!target.matches(".field input")) return;
      sweeper.stop();
      edit(field(target), target.value);
    });
    form.addEventListener("change", ({ target }) => target.matches(".field input") && letGo());
    document.getElementById("field-direction").setAttribute("list", lab.ids.VARIABLES);
  }

  lab.on("start", () => {
    listen(lab.element("FORM"));
    sweeper = lab.fields.player(lab.element("SWEEP"), nextAmplitude);
    lab.element("RUN").addEventListener("click", () => {
      if (isEdited() || !lab.job.isActive()) run();
    });
  });
  for (const event of ["scene", "option:to"]) lab.on(event, refresh);
  lab.on("ended", (picture) => awaited?.(picture));
  lab.on("cancel", () => sweeper.stop());

  lab.form = {
    adopt,
    choose,
    isEdited,
    largestAmplitude: () => lab.stimulus.largestAmplitude(values),
    open,
    query: (changes) => lab.address.write({ ...values, ...changes }, unseen),
    sweep: () => sweeper.start(),
    value: (field) => values[field],
  };
})(window.lab);
