// A text box with line numbers, in which problems are marked at their line and column.
(function (lab) {
  "use strict";

  const WORD = /^(?:[\p{L}\p{N}_]+|.)/u;

  class CodeBox {
    constructor(holder, label) {
      this.input = lab.make("textarea", { ariaLabel: label, spellcheck: false, wrap: "off" });
      this.input.setAttribute("autocapitalize", "off");
      this.numbers = lab.make("div", { className: "numbers", ariaHidden: true });
      this.marks = lab.make("div", { className: "marks", ariaHidden: true });
      holder.append(this.marks, this.numbers, this.input);
      this.input.addEventListener("scroll", () => this.follow());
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

    follow() {
      const { scrollLeft, scrollTop } = this.input;
      this.numbers.style.translate = `0 ${-scrollTop}px`;
      this.marks.style.translate = `0 ${-scrollTop}px`;
      this.marks.style.marginLeft = `${-scrollLeft}px`;
    }

    // Columns count characters, of which JavaScript may take two units for one.
    split({ line, column }, lines = this.input.value.split("\n")) {
      const characters = [...(lines[line - 1] ?? "")];
      const before = characters.slice(0, column - 1).join("");
      const rest = characters.slice(column - 1).join("");
      return { lines, before, word: rest.match(WORD)?.[0] ?? "" };
    }

    // A problem is { line, column, severity }. Its band repeats the line unseen, to find the column.
    mark(problems) {
      const lines = this.input.value.split("\n");
      const band = (problem) => {
        const { before, word } = this.split(problem, lines);
        const place = lab.make("mark", {}, word || " ");
        const made = lab.make("div", { className: problem.severity }, before, place);
        made.style.setProperty("--line", problem.line - 1);
        return made;
      };
      this.numbers.textContent = lines.map((_, index) => index + 1).join("\n");
      this.marks.replaceChildren(...problems.filter(({ line }) => line).map(band));
      this.follow();
    }

    goTo(problem) {
      const { lines, before, word } = this.split(problem);
      const above = lines.slice(0, problem.line - 1);
      const start = above.reduce((sum, line) => sum + line.length + 1, before.length);
      const height = parseFloat(getComputedStyle(this.input).lineHeight);
      this.input.setSelectionRange(start, start);
      this.input.blur(); // taking the focus scrolls sideways to the caret
      this.input.focus();
      this.input.setSelectionRange(start, start + word.length);
      this.input.scrollTop = height * problem.line - this.input.clientHeight / 2;
    }
  }

  lab.CodeBox = CodeBox;
})(window.lab);
