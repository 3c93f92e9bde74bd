// What follows from the form's values: sliders' ranges, labels, and equivalent stimuli.
(function (lab) {
  "use strict";

  const PULSE_PERIODS = 0.05; // the length of a pulse that the user has not chosen
  const FIRST_KICK = 0.05; // of the cycle's width, for a model that names no reset

  const { number, rounded } = lab;
  const card = (values) => lab.address.card(values.model);
  const bracketed = (unit) => (unit ? ` (${unit})` : "");
  const own = (table, name) => (Object.hasOwn(table, name) ? table[name] : undefined);
  const position = (names, name) =>
    names.findIndex((known) => known.toLowerCase() === name.trim().toLowerCase());

  function portrait(values) {
    const shown = new URLSearchParams(lab.scene?.query).get("model");
    return shown === values.model ? lab.scene.portrait : null;
  }

  const period = (values) => portrait(values)?.period;

  // How far one unit of the form's amplitude moves the state, if the flow is ignored.
  function reach(values) {
    const time = values.stimulus === "pulse" ? number(values.duration) : 1;
    return lab.address.amplitudeUnit(values).factor * (time > 0 ? time : 1);
  }

  // The kick that moves no variable by more than its range on the cycle.
  function cycleWidth(values, scales) {
    const parts = components(values);
    const width = Math.hypot(...parts) / Math.max(...parts.map((p, i) => Math.abs(p) / scales[i]));
    return Number.isFinite(width) ? width : scales[0];
  }

  const firstAmplitude = (values, scales) =>
    rounded((FIRST_KICK * cycleWidth(values, scales)) / reach(values), 2);

  function largestAmplitude(values) {
    const [{ reset }, scales] = [card(values), portrait(values)?.scales];
    const chosen = number(lab.options.get("to"));
    if (chosen > 0 && Number.isFinite(chosen)) return chosen;
    if (!reset && !scales) return null;
    const kick = reset
      ? reset.largest_amplitude * (reset.duration || 1)
      : cycleWidth(values, scales);
    return rounded(kick / reach(values), 2);
  }

  function limits(field, values) {
    const longest = period(values) / 2;
    if (field.startsWith("set.")) return own(card(values).ranges, field.slice(4));
    if (field === "amplitude") return largestAmplitude(values) && [0, largestAmplitude(values)];
    return { phase: [0, 1], angle: [-180, 180], duration: longest ? [0, longest] : null }[field];
  }

  function labels(values) {
    const amplitude = values.kind === "amplitude" ? "Up to amplitude" : "Amplitude";
    return {
      amplitude: amplitude + bracketed(lab.address.amplitudeUnit(values).name),
      duration: `Duration${bracketed(card(values).time_unit)}`,
      angle: `Angle ${values.plane.replace(",", "→")} (°)`,
    };
  }

  const unitOf = (name, values) => own(card(values).units, name);

  // A kick as a pulse of about the same effect, or the other way round.
  function switched(values, stimulus) {
    const duration = values.duration || String(rounded(PULSE_PERIODS * (period(values) ?? 1), 2));
    const changed = { ...values, stimulus, duration };
    const amplitude = rounded((number(values.amplitude) * reach(values)) / reach(changed), 4);
    return Number.isFinite(amplitude) ? { ...changed, amplitude: String(amplitude) } : changed;
  }

  const planeAxes = (values) =>
    values.plane.split(",").map((name) => position(card(values).variables, name));

  function components(values) {
    const { variables } = card(values);
    const [, sign, name] = values.direction.trim().match(/^([-+−]?)(.*)$/);
    const named = position(variables, name);
    if (named < 0) return values.direction.split(",").map(number);
    return variables.map((_, index) => (index !== named ? 0 : sign && sign !== "+" ? -1 : 1));
  }

  // The direction's angle in degrees, or "" if it leaves the plane.
  function angle(values) {
    const [parts, axes] = [components(values), planeAxes(values)];
    const degrees = (Math.atan2(parts[axes[1]], parts[axes[0]]) * 180) / Math.PI;
    const inPlane = parts.every((part, index) => part === 0 || axes.includes(index));
    return inPlane && Number.isFinite(degrees) ? String(Number(degrees.toFixed(3))) : "";
  }

  // Text that is no angle passes as the direction, for the server to explain.
  function directionAt(text, values) {
    const [radians, axes] = [(number(text) * Math.PI) / 180, planeAxes(values)];
    if (!Number.isFinite(radians)) return text;
    const part = (index) => [Math.cos(radians), Math.sin(radians)][axes.indexOf(index)] ?? 0;
    return card(values)
      .variables.map((_, index) => Number(part(index).toFixed(8)))
      .join(",");
  }

  lab.stimulus = {
    angle,
    directionAt,
    firstAmplitude,
    labels,
    largestAmplitude,
    limits,
    unitOf,
    switched,
  };
})(window.lab);
