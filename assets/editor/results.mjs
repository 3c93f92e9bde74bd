// A result's JSON file goes to callbacks/http/uploads.py as it is, and a worker opens it.
import { all, element, say, setup } from "../basics/dom.mjs";
import { Job, TransientError, ask } from "../jobs/client.mjs";
import { requestAction } from "../page/state.mjs";

const SNIFFED_BYTES = 4096;
const POLL_MILLISECONDS = 80;
const NO_SERVER = "The server does not answer. Drop the file again.";

/** @type {object | null} the opening that the dialog is about */
let wanted = null;

const dialog = () =>
  /** @type {HTMLDialogElement} */ (document.getElementById(setup.ids.OPENING_DIALOG));

/** No model and no table begins with a bracket. Marks of an encoding and its zeros are skipped.
 * @param {File} file */
export async function isJson(file) {
  const bytes = new Uint8Array(await file.slice(0, SNIFFED_BYTES).arrayBuffer());
  const first = bytes.find((byte) => 0x20 < byte && byte < 0x80);
  return (
    first !== undefined &&
    (/\.json$/i.test(file.name) ? "{[" : "{").includes(String.fromCharCode(first))
  );
}

/** Returns the ID of the job that has opened the file, or one of its pins.
 * @param {File} file @param {() => boolean} isWanted @param {Record<string, string>} part */
async function opened(file, isWanted, part = {}) {
  const job = new Job({ file, ...part });
  const status = await job.run({
    launcher: "file",
    body: () => job.request,
    interval: () => POLL_MILLISECONDS,
    isWanted,
    onStatus: ({ message, state }) => say(element("OPENING_STATUS"), message, state),
  });
  if (isWanted() && status.state === "done") return job.id;
  job.cancel();
  throw new Error(status.message);
}

/** Closing the dialog, or dropping another file, gives it up. @param {File} file */
export async function openResult(file) {
  const mine = (wanted = {});
  const isWanted = () => wanted === mine && dialog().open;
  for (const other of all("dialog[open]")) /** @type {HTMLDialogElement} */ (other).close();
  say(element("OPENING_STATUS"), "Sending the file…", "running");
  dialog().showModal();
  try {
    const jobIds = [await opened(file, isWanted)];
    const { pins } = JSON.parse(await ask(`jobs/${jobIds[0]}/file`));
    for (let pin = 0; pin < pins; pin++)
      jobIds.push(await opened(file, isWanted, { pin: String(pin) }));
    if (isWanted()) await requestAction("result file", { name: file.name, job_ids: jobIds });
    if (isWanted()) dialog().close();
  } catch (error) {
    const message =
      error instanceof TransientError ? NO_SERVER : /** @type {Error} */ (error).message;
    if (isWanted()) say(element("OPENING_STATUS"), message, "failed");
  }
}
