// The infinitesimal PRC of every variable, for the cycle on show.
(function (lab) {
  "use strict";

  const ID = "iprc";

  let job = null;
  let shown = null; // the latest job that has ended well

  // Z·d has a panel of its own only if the direction is not simply a variable.
  function wantedQuery() {
    const direction = new URLSearchParams(lab.scene.query).get("direction") ?? "";
    const isMixed = direction.split(",").filter((part) => lab.number(part)).length > 1;
    return lab.address.aboutCycle(lab.scene.query, { kind: "iprc", ...(isMixed && { direction }) });
  }

  function arrived() {
    lab.element("IPRC_STATUS").textContent = job.news;
    if (!job.done) return;
    shown = job;
    lab.views.touch([ID]);
  }

  function supply() {
    if (!lab.scene || lab.options.get("tab") !== "linear") return;
    if (job?.query === wantedQuery() && (job.active || job.done)) return lab.views.touch([ID]);
    job?.drop();
    job = new lab.SideJob({ query: wantedQuery() }, arrived);
    lab.views.dimOutdated();
  }

  const panels = () => lab.views.get(ID).plot.data ?? [];

  function marks() {
    const point = lab.selection.current();
    if (!point || job !== shown) return [];
    const phase = lab.wrapped(point.old);
    return panels().map(({ x, y, xaxis }) => {
      const place = [phase, ...lab.interpolated(x, [y], phase)];
      const panel = xaxis.slice(1);
      return { ...lab.overlay.spot("selected", "dot", lab.colours.RESET, place), panel };
    });
  }

  function pick([across]) {
    const [{ portrait, track }, layout] = [lab.scene, lab.views.get(ID).plot._fullLayout];
    const axis = panels()
      .map(({ xaxis }) => layout[`xaxis${xaxis.slice(1)}`])
      .find(({ _offset, _length }) => across >= _offset && across <= _offset + _length);
    if (!axis || portrait.abscissa !== "theta_old") return null;
    const phase = axis.p2l(across - axis._offset);
    return lab.cheapest(track.old.length, (i) => Math.abs(track.old[i] - phase));
  }

  lab.on("start", () => {
    const isOutdated = () => Boolean(shown) && (job !== shown || Boolean(lab.scene.outdated));
    const view = lab.sheets.define(ID, () => shown?.sheets, { isOutdated, marks, rank: 2 });
    lab.selection.link(view, { placers: () => [], pick });
  });
  for (const event of ["scene", "option:tab"]) lab.on(event, supply);

  lab.linear = { current: () => (shown?.query === wantedQuery() ? shown : null) };
})(window.lab);
