// What all the scripts share. The underscore makes Dash load this one first.
(function (lab) {
  "use strict";

  const bus = new EventTarget();

  lab.on = (name, listener) => bus.addEventListener(name, ({ detail }) => listener(detail));
  lab.emit = (name, detail) => bus.dispatchEvent(new CustomEvent(name, { detail }));

  // `name` is a constant of layouts/ids.py.
  lab.element = (name) => document.getElementById(lab.ids[name]);
  lab.all = (selector, root = document) => [...root.querySelectorAll(selector)];

  lab.make = (tag, properties = {}, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };

  lab.list = (name, texts) =>
    lab.element(name).replaceChildren(...texts.map((text) => lab.make("li", {}, text)));

  // `readings` are [name, value] pairs.
  lab.showReadings = (name, readings) => {
    const reading = ([what, value]) =>
      lab.make("span", {}, `${what} `, lab.make("b", {}, value), " ");
    lab.element(name).replaceChildren(...readings.map(reading));
  };

  lab.press = (button, pressed) => button.setAttribute("aria-pressed", pressed);
  lab.isPressed = (button) => button.getAttribute("aria-pressed") === "true";

  lab.pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

  // An error is `passing` if the network or a proxy is at fault, so that trying again may help.
  lab.ask = async (address, options) => {
    const cut = (error) => Promise.reject(Object.assign(error, { passing: true }));
    const response = await fetch(address, options).catch(cut);
    const text = await response.text().catch(cut);
    if (response.ok) return text;
    const plain = response.headers.get("Content-Type")?.startsWith("text/plain");
    const error = new Error(plain ? text : "the server's log says why");
    throw Object.assign(error, { passing: response.status > 500 && response.status < 505 });
  };

  lab.download = (blob, download) => {
    const href = URL.createObjectURL(blob);
    lab.make("a", { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };

  // A browser may forbid storage, or have no room left. Remembering null forgets.
  lab.recall = (name, storage = "localStorage") => {
    try {
      return JSON.parse(window[storage].getItem(`phase-reset-lab ${name}`));
    } catch {
      return null;
    }
  };
  lab.remember = (name, value, storage = "localStorage") => {
    try {
      const change = value === null ? "removeItem" : "setItem";
      window[storage][change](`phase-reset-lab ${name}`, JSON.stringify(value));
      return true;
    } catch {
      return false;
    }
  };

  lab.debounced = (milliseconds, action) => {
    let timer;
    return () => {
      clearTimeout(timer);
      timer = setTimeout(action, milliseconds);
    };
  };

  lab.number = (text) => (String(text).trim() ? Number(String(text).replace("−", "-")) : NaN);
  lab.rounded = (value, digits) => Number(value.toPrecision(digits));
  lab.wrapped = (phase, bottom = 0) => phase - Math.floor(phase - bottom);

  // The index below `count` with the least cost, or -1 if no cost is finite.
  lab.cheapest = (count, cost) => {
    let [best, least] = [-1, Infinity];
    for (let index = 0; index < count; index++) {
      const found = cost(index);
      if (found < least) [best, least] = [index, found];
    }
    return best;
  };

  // The state at `x`, from each variable's values at the rising `places`.
  lab.interpolated = (places, columns, x) => {
    let [low, high] = [0, places.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (places[middle] <= x) low = middle;
      else high = middle;
    }
    const part = (x - places[low]) / (places[high] - places[low] || 1);
    return columns.map(
      (values) => (1 - part) * (values[low] ?? NaN) + part * (values[high] ?? NaN),
    );
  };

  // "start" readies each script, and then "address" opens the page.
  (window.dash_clientside ??= {}).page = {
    start(setup) {
      const open = () => lab.emit("address", window.location.search);
      Object.assign(lab, setup);
      lab.emit("start");
      window.addEventListener("popstate", open);
      open();
    },
  };
})((window.lab ??= {}));
