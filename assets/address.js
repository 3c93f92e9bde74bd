// The form's values, all text, to and from the query string that holds the request.
(function (lab) {
  "use strict";

  const USUAL = { kind: "ptc", method: "shooting", tol: "1e-6", preset: "", zero: "" };
  const KIND_FIELDS = {
    ptc: ["direction"],
    amplitude: ["direction", "phase"],
    direction: ["plane", "phase"],
  };
  const RESET_KEYS =
    /^(kind|direction|amplitude|duration|unit|phase|plane|method|tol|at|relative)$/;

  const card = (name) => lab.library.card(name);
  const { number } = lab;
  const encode = (fields) => String(new URLSearchParams(fields)).replaceAll("%2C", ",");

  function isStimulated(variable, { kind, direction }) {
    const name = direction.trim().replace(/^[-+−]/, "");
    return kind !== "direction" && name.toLowerCase() === variable.toLowerCase();
  }

  // The model's unit for pulses, such as pA, if the form's amplitude is in it. Its factor holds
  // only for the usual parameters, so requests name the unit and the worker converts.
  function pulseUnit(values) {
    const unit = card(values.model).pulse_unit;
    const applies = unit && values.stimulus === "pulse" && isStimulated(unit.variable, values);
    return applies && !values.inModelUnits ? unit : null;
  }

  function amplitudeUnit(values) {
    const units = values.stimulus === "kick" ? Object.entries(card(values.model).units) : [];
    const [, name] = units.find(([variable]) => isStimulated(variable, values)) ?? [];
    return pulseUnit(values) ?? { name, factor: 1 };
  }

  // Text that is no number passes unchanged, for the server to explain.
  function shownAmplitude(text, values) {
    const shown = number(text) / pulseUnit(values)?.factor;
    return Number.isFinite(shown) ? String(Number(shown.toPrecision(14))) : text;
  }

  const spelt = (name, names) =>
    names.find((known) => known.toLowerCase() === name.trim().toLowerCase()) ?? name;

  // The parameters and the initial state as the file and one of its sets give them, by field.
  function usualNumbers(model, preset) {
    const { presets, ...file } = card(model);
    const chosen = Object.hasOwn(presets, preset) ? presets[preset] : {};
    const fields = (prefix, table) =>
      Object.entries({ ...file[table], ...chosen[table] }).map(([name, value]) => [
        prefix + name,
        String(value),
      ]);
    return Object.fromEntries([...fields("set.", "parameters"), ...fields("init.", "initial")]);
  }

  function changedNumbers(values) {
    return Object.entries(usualNumbers(values.model, values.preset))
      .filter(([field, usual]) => number(values[field]) !== number(usual))
      .map(([field]) => field);
  }

  // A model that names no reset has no amplitude until its cycle is known.
  function defaults(model, preset = "") {
    const { variables, presets, reset } = card(model);
    const values = {
      ...USUAL,
      model,
      preset: spelt(preset, Object.keys(presets)),
      stimulus: reset?.duration ? "pulse" : "kick",
      direction: reset?.direction ?? variables[0] ?? "",
      duration: String(reset?.duration || ""),
      phase: "0.5",
      plane: variables.slice(0, 2).join(","),
    };
    const amplitude = reset ? shownAmplitude(String(reset.amplitude), values) : "";
    return { ...values, ...usualNumbers(model, values.preset), amplitude };
  }

  // Keys without a field, such as a misspelt one, are kept in `rest`.
  function read(query) {
    const given = new URLSearchParams(query);
    const model = given.get("model")?.toLowerCase();
    const values = defaults(card(model) ? model : lab.firstModel, given.get("preset") ?? "");
    const keys = new Map(Object.keys(values).map((key) => [key.toLowerCase(), key]));
    ["model", "preset", "stimulus"].forEach((key) => keys.delete(key));
    const rest = {};
    for (const [key, text] of given) {
      if (keys.has(key.toLowerCase())) values[keys.get(key.toLowerCase())] = text;
      else if (key === "model" ? !card(model) : key !== "preset") rest[key] = text;
    }
    values.zero = spelt(values.zero, card(values.model).variables);
    if (given.has("amplitude") || given.has("duration")) {
      values.stimulus = number(given.get("duration") ?? 0) === 0 ? "kick" : "pulse";
    }
    if (given.has("amplitude") && !given.has("unit")) {
      values.inModelUnits =
        given.has("preset") || changedNumbers(values).some((key) => key.startsWith("set."));
      values.amplitude = shownAmplitude(values.amplitude, values);
    }
    return { values, rest };
  }

  function write(values, rest = {}) {
    const unusual = (...keys) => keys.filter((key) => values[key] !== USUAL[key]);
    const keys = [
      "model",
      ...unusual("kind"),
      ...(Object.hasOwn(KIND_FIELDS, values.kind) ? KIND_FIELDS[values.kind] : []),
      "amplitude",
      ...(values.stimulus === "pulse" ? ["duration"] : []),
      ...unusual("method", "tol", "preset", "zero"),
      ...changedNumbers(values),
    ];
    const isKnown = (key) => values[key] !== "" || !card(values.model).unread;
    const fields = Object.fromEntries(keys.filter(isKnown).map((key) => [key, values[key]]));
    if (pulseUnit(values)) fields.unit = pulseUnit(values).name;
    if (values.kind === "amplitude") fields.relative = true;
    return encode({ ...fields, ...rest });
  }

  // Another request about the same cycle as `query`.
  function aboutCycle(query, fields = {}) {
    const kept = [...new URLSearchParams(query)].filter(([key]) => !RESET_KEYS.test(key));
    return encode([...kept, ...Object.entries(fields)]);
  }

  lab.address = { aboutCycle, amplitudeUnit, card, defaults, encode, read, usualNumbers, write };
})((window.lab ??= {}));
