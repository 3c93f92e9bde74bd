// Curves kept for comparison. A pin is only a query, so a link brings it back by computing it.
(function (lab) {
  "use strict";

  let pins = [];

  const abscissaOf = (picture) =>
    `${picture.portrait?.abscissa} ${picture.figures.ptc?.layout.xaxis.title.text}`;
  const isComparable = ({ picture }) => lab.scene && abscissaOf(picture) === abscissaOf(lab.scene);

  // The amplitude, and whatever else differs from the curve on show.
  function describe(query) {
    const [mine, shown] = [query, lab.scene?.query].map((text) => new URLSearchParams(text));
    const differences = [...new Set([...mine.keys(), ...shown.keys()])]
      .filter((key) => key !== "amplitude" && mine.get(key) !== shown.get(key))
      .filter(
        (key) =>
          mine.has(key) || (key.startsWith("set.") && mine.get("model") === shown.get("model")),
      )
      .map((key) => `${key.replace("set.", "")} ${mine.get(key) ?? "as usual"}`);
    const kick = shown.has("duration") && !mine.has("duration") ? ["kick"] : [];
    return [`A = ${mine.get("amplitude")}`, ...kick, ...differences].join(", ");
  }

  // Plotly would read the user's text as markup.
  const plainName = ({ picture }) => lab.make("span", {}, describe(picture.query)).innerHTML;

  function entry(pin) {
    const hidden = pin.picture.portrait && !isComparable(pin) ? "on other axes" : "";
    const remark = pin.picture.news || (pin.picture.complete === false ? "partial" : hidden);
    const text = describe(pin.picture.query) + (remark ? ` (${remark})` : "");
    const onclick = () => change(pins.filter((other) => other !== pin));
    const remove = lab.make("button", {
      className: "icon close",
      ariaLabel: `Unpin ${text}`,
      onclick,
    });
    const item = lab.make("li", {}, lab.make("span", {}, text), remove);
    item.style.setProperty("--light", pin.colour);
    item.style.setProperty("--dark", lab.colours.ON_DARK[pin.colour]);
    return item;
  }

  function show() {
    const result = lab.job.result();
    const pinned = pins.some(({ picture }) => picture.query === result?.query);
    lab.element("PIN").disabled = !result || pinned || pins.length === lab.colours.PINS.length;
    lab.element("PINS").replaceChildren(...pins.map(entry));
  }

  function add(picture) {
    const place = lab.colours.PINS.findIndex((free) => pins.every(({ colour }) => colour !== free));
    pins = [...pins, { picture, colour: lab.colours.PINS[place], uid: `pin-${place}` }];
  }

  function change(kept) {
    pins.filter((pin) => !kept.includes(pin)).forEach(({ picture }) => picture.drop?.());
    pins = kept;
    show();
    lab.options.publish();
    lab.emit("pins");
  }

  function arrived(job) {
    show();
    if (!job.active) lab.emit("pins");
  }

  function open(queries) {
    pins.forEach(({ picture }) => picture.drop?.());
    pins = [];
    for (const query of queries.slice(0, lab.colours.PINS.length))
      add(new lab.SideJob({ query }, arrived));
    show();
  }

  function pinScene() {
    add(lab.job.result());
    change(pins);
  }

  lab.on("start", () => lab.element("PIN").addEventListener("click", pinScene));
  lab.on("ordered", show);
  lab.on("scene", show);

  lab.pins = {
    comparable: () => pins.filter(isComparable).map((pin) => ({ ...pin, name: plainName(pin) })),
    open,
    queries: () => pins.map(({ picture }) => picture.query),
  };
})(window.lab);
