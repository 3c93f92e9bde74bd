// How results are shown. The address holds that beside the request, as `view.NAME`, `pin` and
// `example`, so that a link brings back the whole view.
(function (lab) {
  "use strict";

  const PREFIX = "view.";
  const USUAL = {
    tab: "curves",
    run: "amplitude",
    eta: "small",
    ptc: "wrapped",
    torus: "ptc",
    isochrons: "20",
    axes: "",
    zoom: "",
    point: "",
    touch: "",
    critical: "",
    to: "",
  };

  let chosen = { ...USUAL };
  let request = "";
  let example = "";

  const controls = () => lab.all("[data-option]");

  function showChoices() {
    for (const control of controls()) lab.fields.show(control, chosen[control.dataset.option]);
    Object.assign(lab.element("PAGE").dataset, { tab: chosen.tab });
    lab.element("EXAMPLES").value = example;
    lab.element("LESSON").textContent = lab.examples[example]?.lesson ?? "";
  }

  function search() {
    const unusual = Object.entries(chosen).filter(([name, value]) => value !== USUAL[name]);
    const shown = lab.address.encode([
      ...unusual.map(([name, value]) => [PREFIX + name, value]),
      ...lab.pins.queries().map((query) => ["pin", query]),
      ...(example ? [["example", example]] : []),
    ]);
    return `?${[request, shown].filter(Boolean).join("&")}`;
  }

  function publish(how = "replaceState") {
    if (search() !== window.location.search) window.history[how](null, "", search());
  }

  // Browsers limit how often a page may rewrite its address.
  const publishSoon = lab.debounced(200, publish);

  function set(name, value) {
    if (chosen[name] === value) return;
    chosen[name] = value;
    showChoices();
    publishSoon();
    lab.emit(`option:${name}`);
  }

  function isOffered(name, value) {
    const control = controls().find(({ dataset }) => dataset.option === name);
    return !control || [...control.children].some((choice) => choice.value === value);
  }

  // A choice that cannot be shown falls back to the usual one, and is reported.
  function takeChoices(given) {
    const ignored = [];
    chosen = { ...USUAL };
    for (const [key, value] of [...given].filter(([key]) => key.startsWith(PREFIX))) {
      const name = key.slice(PREFIX.length);
      if (Object.hasOwn(USUAL, name) && isOffered(name, value)) chosen[name] = value;
      else ignored.push(`The address's ${key}=${value} is not known, and was ignored.`);
      given.delete(key);
    }
    return ignored;
  }

  function open(query) {
    let given = new URLSearchParams(query);
    example = Object.hasOwn(lab.examples, given.get("example")) ? given.get("example") : "";
    const afresh = example && !given.has("model");
    if (afresh) given = new URLSearchParams(lab.examples[example].query);
    const notes = takeChoices(given);
    const pins = given.getAll("pin");
    ["pin", "example"].forEach((key) => given.delete(key));
    showChoices();
    request = lab.form.open(String(given), notes);
    lab.pins.open(pins);
    lab.emit("opened");
    if (afresh && lab.examples[example].plays) lab.form.sweep();
  }

  // A new request gets its own place in the history, unless it is a frame of a sweep.
  function requested(query, { passing }) {
    if (query === request) return;
    const changes = (key) =>
      new Set([query, request].map((q) => new URLSearchParams(q).get(key))).size > 1;
    publish();
    chosen.touch = "";
    if (changes("model") || changes("kind")) [example, chosen.point] = ["", ""];
    if (changes("model")) Object.assign(chosen, { axes: "", zoom: "" });
    if (["model", "unit", "duration"].some(changes)) chosen.to = "";
    request = query;
    showChoices();
    publish(passing ? "replaceState" : "pushState");
  }

  function openExample({ target: { value } }) {
    if (value) {
      window.history.pushState(null, "", `?example=${value}`);
      lab.emit("address", window.location.search);
    } else {
      example = "";
      showChoices();
      publish();
    }
  }

  lab.on("start", () => {
    for (const control of controls()) {
      lab.fields.onChoice(control, (value) => set(control.dataset.option, value));
    }
    lab.element("EXAMPLES").addEventListener("change", openExample);
  });
  lab.on("address", open);

  lab.options = { get: (name) => chosen[name], publish, requested, set };
})(window.lab);
