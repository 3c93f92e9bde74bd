import { make } from "../basics/dom.mjs";

/** @typedef {{ line: number, column: number, severity: string, text: string }} Problem */

const WORD = /^(?:[\p{L}\p{N}_]+|.)/u;
const NOTES = /^(?:[ \t]*(?:#.*)?\n)*/;
const FEW_LINES = 12;

/** A text box with line numbers, in which problems are marked at their line and column. */
export class CodeBox {
  input = make("textarea", { spellcheck: false, wrap: "off", autocapitalize: "off" });
  #numbers = make("div", { className: "numbers", ariaHidden: true });
  #marks = make("div", { className: "marks", ariaHidden: true });

  /** @param {HTMLElement} holder @param {string} label */
  constructor(holder, label) {
    this.input.ariaLabel = label;
    holder.append(this.#marks, this.#numbers, this.input);
    this.input.addEventListener("scroll", () => this.#follow());
    this.input.addEventListener("input", () => this.mark([]));
  }

  get text() {
    return this.input.value.toWellFormed();
  }

  set text(text) {
    this.input.value = text;
    this.input.setSelectionRange(0, 0);
    this.mark([]);
  }

  /** Notes at the top can fill the box, and hide the equations. */
  skipNotes() {
    const [notes] = /** @type {string[]} */ (this.input.value.match(NOTES));
    const lines = notes.split("\n").length - 1;
    if (lines < FEW_LINES || notes === this.input.value) return;
    this.input.setSelectionRange(notes.length, notes.length);
    this.input.scrollTop = (lines - 1) * parseFloat(getComputedStyle(this.input).lineHeight);
  }

  #follow() {
    const { scrollLeft, scrollTop } = this.input;
    this.#numbers.style.translate = this.#marks.style.translate = `0 ${-scrollTop}px`;
    this.#marks.style.marginLeft = `${-scrollLeft}px`;
  }

  /** A problem's band repeats the line unseen, to find the column. @param {Problem[]} problems */
  mark(problems) {
    const lines = this.input.value.split("\n");
    const bands = problems
      .filter(({ line }) => line)
      .map((problem) => {
        const { before, word } = split(problem, lines);
        const look = { className: problem.severity, style: `--line: ${problem.line - 1}` };
        return make("div", look, before, make("mark", {}, word || " "));
      });
    this.#numbers.textContent = lines.map((_, index) => index + 1).join("\n");
    this.#marks.replaceChildren(...bands);
    this.#follow();
  }

  /** @param {Problem} problem */
  goTo(problem) {
    const lines = this.input.value.split("\n");
    const [{ before, word }, above] = [split(problem, lines), lines.slice(0, problem.line - 1)];
    const start = above.reduce((sum, line) => sum + line.length + 1, before.length);
    const height = parseFloat(getComputedStyle(this.input).lineHeight);
    this.input.setSelectionRange(start, start);
    this.input.blur(); // taking the focus scrolls sideways to the caret
    this.input.focus();
    this.input.setSelectionRange(start, start + word.length);
    this.input.scrollTop = height * problem.line - this.input.clientHeight / 2;
  }
}

/**
 * Columns count characters, of which JavaScript may take two units for one.
 * @param {Problem} problem @param {string[]} lines
 */
function split({ line, column }, lines) {
  const characters = [...(lines[line - 1] ?? "")];
  const rest = characters.splice(column - 1).join("");
  return { before: characters.join(""), word: rest.match(WORD)?.[0] ?? "" };
}
