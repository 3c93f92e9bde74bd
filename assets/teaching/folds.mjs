// The form's expert parts start folded. The browser remembers which the user keeps open, and a
// part opens by itself when the URL uses it.
import { all } from "../basics/dom.mjs";
import { on } from "../basics/signal.mjs";
import { recall, remember } from "../basics/storage.mjs";
import { clientState, clientStateChanged } from "../page/state.mjs";

/** @param {HTMLDetailsElement} fold */
function keep(fold) {
  const name = fold.dataset.fold ?? "";
  let wasUsed = false;
  fold.open = recall(`fold ${name}`) === true;
  fold.firstElementChild?.addEventListener("click", () => remember(`fold ${name}`, !fold.open));
  on([clientStateChanged], () => {
    const isUsed = clientState.folds.includes(name);
    if (isUsed && !wasUsed) fold.open = true;
    wasUsed = isUsed;
  });
}

export const start = () => /** @type {HTMLDetailsElement[]} */ (all("[data-fold]")).forEach(keep);
