// The clipboard, and the dialog for exports. images.mjs makes the pictures of views.
import { all, element, make, onClicks, setup, store } from "../basics/dom.mjs";
import { on, pause } from "../basics/signal.mjs";
import { ended, result } from "../jobs/curve.mjs";
import { shownBackdrop } from "../views/isochrons.mjs";
import { pointer, publish } from "./url.mjs";

const CONFIRM_MILLISECONDS = 1500;

/**
 * A lab's own server is often plain http, where there is no `navigator.clipboard`.
 * @param {HTMLElement} button @param {string} text
 */
function copyBySelecting(button, text) {
  const box = make("textarea", { value: text });
  button.after(box);
  box.select();
  const isCopied = document.execCommand("copy");
  box.remove();
  button.focus();
  return isCopied;
}

/** @param {HTMLElement} button @param {string} text */
async function copy(button, text) {
  const isWritten = await navigator.clipboard?.writeText(text).then(
    () => true,
    () => false,
  );
  const title = (button.dataset.title ??= button.textContent ?? "");
  button.textContent = isWritten || copyBySelecting(button, text) ? "Copied" : "Not allowed";
  await pause(CONFIRM_MILLISECONDS);
  button.textContent = title;
}

export function start() {
  const dialog = /** @type {HTMLDialogElement} */ (
    document.getElementById(setup.ids.EXPORT_DIALOG)
  );
  function fillDialog() {
    const backdrop = result() && shownBackdrop();
    const { id, request } = backdrop ?? {};
    store("EXPORTING", { job_id: id, query: request?.query, pointer, at: Date.now() });
  }
  onClicks({ COPY_LINK: () => publish(), EXPORT: fillDialog });
  onClicks({
    COPY_LINK: () => copy(element("COPY_LINK"), location.href),
    EXPORT: () => dialog.showModal(),
  });
  on([ended], () => dialog.open && fillDialog());
  for (const button of all("[data-copies]")) {
    const code = document.getElementById(button.dataset.copies ?? "");
    button.addEventListener("click", () => copy(button, code?.textContent ?? ""));
  }
}
