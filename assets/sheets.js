// Views with a panel for each variable, and among them what a model does when it has no cycle.
(function (lab) {
  "use strict";

  // `sheets()` gives [{ title, figure }]. A menu in the view's header chooses among several.
  function define(id, sheets, definition) {
    const menu = document.querySelector(`[data-view="${id}"] select`);
    let offered = null;
    function figure() {
      const all = sheets();
      if (!all) return null;
      if (all !== offered) menu.replaceChildren(...all.map(({ title }) => new Option(title)));
      [offered, menu.hidden] = [all, all.length < 2];
      return all[menu.selectedIndex].figure;
    }
    menu.hidden = true;
    menu.addEventListener("change", () => lab.views.touch([id]));
    return lab.views.define(id, { ...definition, figure });
  }

  let motion = null;

  function showMotion(picture) {
    motion = picture.motion ?? null;
    lab.element("PAGE").classList.toggle("no-cycle", Boolean(motion));
    lab.views.get("motion").holder.classList.remove("outdated");
    if (!motion) return;
    document.getElementById("motion-help").textContent = motion.message;
    lab.element("START").open = true;
    lab.views.touch(["motion"]);
  }

  lab.on("start", () => {
    const isOutdated = () => Boolean(motion) && lab.job.isActive();
    define("motion", () => motion?.sheets, { isOutdated, rank: 0 });
  });
  lab.on("ended", showMotion);
  lab.on("scene", () => showMotion(lab.scene));

  lab.sheets = { define };
})(window.lab);
