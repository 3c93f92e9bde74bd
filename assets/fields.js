// Native inputs. Unlike Dash's, they tell a drag from letting go, and answer within a frame.
(function (lab) {
  "use strict";

  const SLIDER_STEPS = 200;

  const isSwitch = (control) => control.classList.contains("switch");

  function slider(id, label) {
    return lab.make("input", { id, type: "range", ariaLabel: label, step: "any", value: 0 });
  }

  // Gives an element with `data-field` and `data-label` its text box and its slider. Numbers too
  // are typed as text, so that a bad one reaches the request and is explained.
  function equip(holder) {
    const { field, label, unit } = holder.dataset;
    const id = `field-${field}`;
    holder.prepend(
      lab.make("label", { htmlFor: id }, label, unit ? lab.make("small", {}, ` ${unit}`) : ""),
      lab.make("input", { id, type: "text", autocomplete: "off", spellcheck: false }),
      Object.assign(slider(`${field}-slider`, `${label} slider`), { hidden: true }),
    );
    return holder;
  }

  function create(field, label, unit = "") {
    const holder = lab.make("div", { className: "field", title: label });
    Object.assign(holder.dataset, { field, label, unit });
    return equip(holder);
  }

  // The slider's range only grows to hold a typed value, so it stays put during a drag.
  function placeSlider(range, value, [low, high]) {
    const [min, max] = [Math.min(low, value), Math.max(high, value)];
    const step = 10 ** Math.floor(Math.log10((high - low) / SLIDER_STEPS));
    const onGrid = (end, round) => lab.rounded(round(lab.rounded(end / step, 12)) * step, 12);
    Object.assign(range, {
      min: onGrid(min, Math.floor),
      max: onGrid(max, Math.ceil),
      step,
      value,
    });
  }

  // Shows a value in a field, a switch or a menu. A field has a slider if it has `limits`.
  function show(control, value, limits) {
    if (isSwitch(control)) {
      for (const button of control.children) lab.press(button, button.value === value);
    } else if (control.matches("select")) {
      control.value = value;
    } else {
      const [text, range] = lab.all("input", control);
      if (text.value !== value) text.value = value;
      range.hidden = !limits;
      if (limits && Number.isFinite(lab.number(value)) && !range.matches(":active")) {
        placeSlider(range, lab.number(value), limits);
      }
    }
  }

  function onChoice(control, choose) {
    if (isSwitch(control)) {
      control.addEventListener("click", ({ target }) => target.value && choose(target.value));
    } else {
      control.addEventListener("change", () => choose(control.value));
    }
  }

  // Makes a Play button call `advance` until that gives false, or the button is released.
  function player(button, advance) {
    let latest = null;
    const stop = () => {
      latest = null;
      lab.press(button, false);
    };
    async function start() {
      const mine = (latest = {});
      lab.press(button, true);
      for (let first = true; latest === mine; first = false) {
        if (!(await advance(first)) && latest === mine) stop();
      }
    }
    button.addEventListener("click", () => (latest ? stop() : start()));
    stop();
    return { start, stop };
  }

  function scrubber(name) {
    const holder = document.querySelector(`[data-slider="${lab.ids[name]}"]`);
    return holder.appendChild(slider(lab.ids[name], holder.dataset.label));
  }

  lab.fields = { create, equip, onChoice, player, scrubber, show };
})(window.lab);
