// The model editor. A worker checks the text as it is typed, and the browser keeps each draft
// until it is saved.
import { element, make, onClicks, say, setup } from "../basics/dom.mjs";
import { debounced } from "../basics/signal.mjs";
import { recall, remember } from "../basics/storage.mjs";
import { TransientError, ask } from "../jobs/client.mjs";
import { SideJob } from "../jobs/side.mjs";
import { clientState, requestAction } from "../page/state.mjs";
import { CodeBox } from "./code.mjs";

/**
 * A draft's `origin` is the model that it began as, or "" for a new one. `replaced` holds the
 * typed text that an upload or a fresh start took the place of.
 * @typedef {{ name: string, text: string, isTyped?: boolean }} Text
 * @typedef {Text & { origin: string, replaced?: Text }} Draft
 */

const REST_MILLISECONDS = 350;
const OPEN = "editing";
const NEW = { name: "my-model", origin: "" };
const NOT_KEPT = "This browser cannot keep the text through a reload, so save or download it.";
const NO_SERVER = "The server does not answer. Your text is kept; try again.";

/** @type {Map<string, Draft | null>} in case the browser forbids storage */
const drafts = new Map();
const nameBox = make("input", { type: "text" });
/** @type {CodeBox} */
let code;
/** @type {Draft} */
let draft;
/** @type {SideJob | null} */
let job = null;
let [isKept, wantsRun] = [true, false];

const dialog = (name = "EDITOR") =>
  /** @type {HTMLDialogElement} */ (document.getElementById(setup.ids[name]));
const typed = () => ({ name: nameBox.value.toWellFormed(), text: code.text });

/** @param {string} state @param {string} text @param {import("./code.mjs").Problem[]} problems */
function tell(state, text, problems = []) {
  const entries = problems.map((problem) => {
    const onclick = () => problem.line && code.goTo(problem);
    return make("li", {}, make("button", { className: problem.severity, onclick }, problem.text));
  });
  say(element("EDITOR_STATUS"), isKept ? text : `${text} ${NOT_KEPT}`, state);
  element("EDITOR_PROBLEMS").replaceChildren(...entries);
  code.mark(problems);
}

/** @param {any} error */
const refuse = (error) =>
  tell("failed", error instanceof TransientError ? NO_SERVER : error.message);

/** @param {Draft | null} kept */
function keep(kept) {
  drafts.set(draft.origin, kept);
  isKept = remember(`draft ${draft.origin}`, kept);
}

/** @param {SideJob} checked */
async function run(checked) {
  const { key } = JSON.parse(await ask(`${checked.route}/model`, { method: "POST" }));
  if (checked !== job) return; // the text has changed meanwhile
  keep(draft.replaced && !draft.origin ? { ...NEW, ...draft.replaced } : null);
  dialog().close();
  requestAction("adopt", { key, origin: draft.origin, job_id: checked.id });
}

/** @param {SideJob} checked */
function showVerdict(checked) {
  const [{ remark, problems = [] }, { message }, runs] = [checked.kept, checked.status, wantsRun];
  if (checked.active) return tell("running", message);
  wantsRun = false;
  if (checked.done) tell("done", remark, problems);
  else tell("failed", problems.length ? "" : message, problems);
  if (runs && checked.done) run(checked).catch(refuse);
  else if (runs && problems[0]?.line) code.goTo(problems[0]);
}

function check() {
  if (dialog().open) job ??= new SideJob({ query: "", draft: typed(), steps: true }, showVerdict);
}

const checkAtRest = debounced(REST_MILLISECONDS, check);

function forgetCheck() {
  job?.drop();
  [job, wantsRun] = [null, false];
}

function edited() {
  keep((draft = { ...draft, ...typed(), isTyped: true }));
  forgetCheck();
  tell("running", "Checking…");
  checkAtRest();
}

function use() {
  if (!job?.active) forgetCheck();
  wantsRun = true;
  check();
}

/** @param {Draft} shown */
function show(shown) {
  draft = shown;
  if (!dialog().open) dialog().showModal();
  [nameBox.value, code.text] = [draft.name, draft.text];
  element("EDITOR_RESTORE").hidden = !draft.replaced;
  remember(OPEN, draft.origin, "sessionStorage");
  code.input.focus();
  code.skipNotes();
  forgetCheck();
  tell("running", "Checking…");
  check();
}

/** @param {Text} replacement */
function replace({ name, text, isTyped }) {
  const before = draft.isTyped ? { ...typed(), isTyped: true } : draft.replaced;
  show({
    origin: draft.origin,
    name,
    text,
    isTyped,
    replaced: before?.text === text ? undefined : before,
  });
  keep(draft);
}

/** @param {string} origin @returns {Promise<Draft>} */
async function original(origin) {
  if (!origin) return { ...NEW, text: setup.template };
  const text = await ask(`models/${origin}.ode`);
  return {
    origin,
    name: origin === clientState?.form.model ? clientState.form.copyName : origin,
    text,
  };
}

/** @param {string} origin */
async function open(origin) {
  try {
    show(drafts.get(origin) ?? recall(`draft ${origin}`) ?? (await original(origin)));
  } catch (error) {
    await open("");
    forgetCheck();
    refuse(error);
  }
}

/** A file that can be read runs at once; any other stays here with its fault marked.
 * @param {File} file */
export async function upload(file) {
  if (!dialog().open) await open("");
  forgetCheck();
  await ask("models/decoded", { method: "POST", body: file }).then((answer) => {
    replace({ name: file.name.replace(/\.[^.]*$/, ""), text: JSON.parse(answer).text });
    use();
  }, refuse);
}

function download() {
  const stem = nameBox.value.replace(/\.ode$/i, "").replace(/[^\p{L}\p{N}_]+/gu, "-");
  const href = URL.createObjectURL(new Blob([code.text], { type: "text/plain" }));
  const suffix = code.text.trimStart().startsWith("<") ? "xml" : "ode";
  make("a", { href, download: `${stem.replace(/^-|-$/g, "") || "model"}.${suffix}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function start() {
  code = new CodeBox(element("EDITOR_CODE"), "The model's text");
  element("EDITOR_NAME").append(nameBox);
  onClicks({
    EDIT_MODEL: () => open(clientState.form.model),
    SHOW_EQUATIONS: () => dialog("EQUATIONS").showModal(),
    NEW_MODEL: () => open(""),
    EDITOR_USE: use,
    EDITOR_DOWNLOAD: download,
    EDITOR_RESTART: () => original(draft.origin).then(replace, refuse),
    EDITOR_RESTORE: () => draft.replaced && replace(draft.replaced),
  });
  dialog().addEventListener("input", edited);
  dialog().addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
    if (key === "Enter" && (ctrlKey || metaKey)) use();
  });
  dialog().addEventListener("close", () => {
    forgetCheck();
    remember(OPEN, null, "sessionStorage");
  });
  const origin = recall(OPEN, "sessionStorage");
  if (origin !== null) open(origin);
}
