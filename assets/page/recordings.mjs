// A recorded waveform's file, chosen or dropped on its controls.
// callbacks/http/uploads.py reads it.
import { element, make, onClicks } from "../basics/dom.mjs";
import { clientState, requestAction } from "./state.mjs";

/** @param {File} file */
async function send(file) {
  try {
    const query = new URLSearchParams({ time_unit: clientState.form.timeUnit });
    const response = await fetch(`waveforms/recorded?${query}`, { method: "POST", body: file });
    const note = decodeURIComponent(response.headers.get("Waveform-Note") ?? "");
    requestAction("recording", { [response.ok ? "text" : "fault"]: await response.text(), note });
  } catch {
    requestAction("recording", { fault: "The file could not be sent; choose it again." });
  }
}

export function start() {
  const picker = make("input", { type: "file", accept: ".csv,.tsv,.txt,.dat" });
  picker.addEventListener("change", () => {
    if (picker.files?.length) send(picker.files[0]);
    picker.value = ""; // so that the same file can be chosen again
  });
  onClicks({ WAVEFORM_FILE: () => picker.click() });
  element("WAVEFORM").addEventListener("drop", (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    event.stopPropagation(); // elsewhere on the page, a file means something else
    document.body.classList.remove("dropping");
    send(event.dataTransfer.files[0]);
  });
}
