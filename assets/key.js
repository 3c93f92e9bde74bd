// The key beside a view. Plotly's legend would take height from it, and knows nothing of marks.
(function (lab) {
  "use strict";

  function entry(name, shape, colour) {
    const item = lab.make("li", { className: shape }, name);
    item.style.setProperty("--colour", colour);
    return item;
  }

  function traceEntry({ name, line, marker }) {
    const symbol = [marker?.symbol].flat()[0];
    return entry(name, line ? (line.dash ?? "solid") : symbol, (line ?? marker).color);
  }

  // `view.named` lists the marks to explain, as [name, shape, colour].
  function show(view, traces) {
    const key = view.holder.parentElement.querySelector(".key");
    if (!key) return false;
    const listed = traces.filter(
      ({ showlegend, line, marker }) => showlegend !== false && (line ?? marker),
    );
    const marks = (view.named ?? []).map(([name, shape, colour]) =>
      entry(name, `mark-${shape}`, lab.look.colour(colour)),
    );
    key.replaceChildren(...listed.map(traceEntry), ...marks);
    return true;
  }

  lab.key = { show };
})(window.lab);
