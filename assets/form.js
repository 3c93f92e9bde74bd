// Keeps the form and the job in step: editing marks the views, and letting go computes.
(function (lab) {
  "use strict";

  const SWEEP_FRAMES = 22;
  const SWEEP_PAUSE_MILLISECONDS = 450;

  let values = null; // the form's text, by field name
  let ordered = null; // the form's query when the latest job was ordered
  let unseen = {}; // the address's settings that have no field; they last until the model changes
  let sweeper = null;

  const isEdited = () => lab.address.write(values) !== ordered;

  function fill(newValues) {
    values = { ...newValues, angle: lab.stimulus.angle(newValues) };
    const { credit, description, parameters, variables } = lab.address.card(values.model);
    const field = (name) =>
      lab.fields.create(`set.${name}`, lab.stimulus.parameterLabel(name, values));
    Object.assign(lab.element("DESCRIPTION"), { textContent: description, title: credit });
    lab.element("PARAMETERS").replaceChildren(...Object.keys(parameters).map(field));
    lab.element("VARIABLES").replaceChildren(...variables.map((name) => new Option(name)));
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
  }

  function edit(field, text) {
    if (field === "model") {
      unseen = {};
      return fill(lab.address.defaults(text));
    }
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

  function order(query, notes = []) {
    ordered = lab.address.write(values);
    refresh();
    return lab.job.order(query, notes);
  }

  function run({ passing = false } = {}) {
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
    const isSetting = ([key]) => /^(preset|zero|at|init\..*)$/.test(key);
    sweeper.stop();
    unseen = Object.fromEntries(Object.entries(opened.rest).filter(isSetting));
    fill(opened.values);
    const asked = lab.address.write(values, opened.rest);
    order(asked, notes);
    return asked;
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
  lab.on("scene", refresh);
  lab.on("cancel", () => sweeper.stop());

  lab.form = {
    choose,
    open,
    query: (changes) => lab.address.write({ ...values, ...changes }, unseen),
    sweep: () => sweeper.start(),
  };
})(window.lab);
