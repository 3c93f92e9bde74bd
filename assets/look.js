// The theme, the presentation mode and enlarged views. Figures come light and small from the
// server, and are dressed here.
(function (lab) {
  "use strict";

  const PRESENTING = { type: 1.35, lines: 1.7 };
  const USUAL_ROOT_PIXELS = 14;
  const root = document.documentElement;

  const prefersDark = window.matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = lab.recall("theme") ?? (prefersDark ? "dark" : "light");

  const isDark = () => root.dataset.theme === "dark";
  const isPresenting = () => root.classList.contains("presenting");
  const colour = (light) => (isDark() && lab.colours.ON_DARK[light]) || light;
  const scale = () => (isPresenting() ? PRESENTING.type : 1);

  // Copies settings in the present colours. Long arrays of numbers are shared, not copied.
  function recoloured(value, key = "") {
    if (typeof value === "string") return /color/.test(key) ? colour(value) : value;
    if (value === null || typeof value !== "object") return value;
    if (Array.isArray(value)) {
      return /^[xyzijk]$|^intensity$/.test(key)
        ? value
        : value.map((item) => recoloured(item, key));
    }
    return Object.fromEntries(Object.entries(value).map(([k, item]) => [k, recoloured(item, k)]));
  }

  function dressed(figure) {
    const { data, layout } = recoloured(figure);
    const type = parseFloat(getComputedStyle(root).fontSize) / USUAL_ROOT_PIXELS;
    for (const { line, marker } of isPresenting() ? data : []) {
      if (line?.width) line.width *= PRESENTING.lines;
      if (marker?.size) marker.size *= PRESENTING.type;
    }
    layout.font.size *= type;
    for (const side of "lrtb") layout.margin[side] *= type;
    layout.modebar = {
      bgcolor: lab.colours.CLEAR,
      color: colour(lab.colours.MUTED),
      activecolor: colour(lab.colours.CURVE),
    };
    return { data, layout };
  }

  function showLook() {
    lab.press(lab.element("THEME"), isDark());
    lab.press(lab.element("PRESENT"), isPresenting());
  }

  function changeLook(change) {
    change();
    showLook();
    lab.views.touch();
  }

  function switchTheme() {
    root.dataset.theme = isDark() ? "light" : "dark";
    lab.remember("theme", root.dataset.theme);
  }

  function enlarge(chosen) {
    for (const button of lab.all("[data-enlarges]")) {
      lab.press(button, button === chosen);
      button.closest(".view").classList.toggle("enlarged", button === chosen);
    }
  }

  lab.on("start", () => {
    const present = () => root.classList.toggle("presenting");
    lab.element("THEME").addEventListener("click", () => changeLook(switchTheme));
    lab.element("PRESENT").addEventListener("click", () => changeLook(present));
    for (const button of lab.all("[data-enlarges]")) {
      button.addEventListener("click", () => enlarge(lab.isPressed(button) ? null : button));
    }
    document.addEventListener("keydown", ({ key }) => key === "Escape" && enlarge(null));
    showLook();
  });

  lab.look = { colour, dressed, scale };
})(window.lab);
