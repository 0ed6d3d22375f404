// The filter's input: it is checked as it is typed, and completes field names and their values.

import { byId, fill, html } from "./dom.js";
import { FilterError } from "./filter_tokens.js";

const MOST_COMPLETIONS = 10;
const BEING_TYPED =
  /(?:([\w.]+)\s*(?:==|!=)\s*("?[^\s"()&|]*)|(?<=^|[(!&|]\s*|\b(?:and|or|not)\s+)([\w.]+))$/;

export class FilterBar {
  #completions = [];
  #chosen = -1;

  /** `compile` makes a test of a filter or throws a FilterError. `suggest` lists [text, help]. */
  constructor({ compile, suggest, onApply }) {
    Object.assign(this, { compile, suggest, onApply, input: byId("filter") });
    this.input.addEventListener("input", () => this.#onInput());
    this.input.addEventListener("keydown", (event) => this.#onKey(event));
    this.input.addEventListener("blur", () => this.#offer([]));
    byId("clear-filter").addEventListener("click", () => this.#apply(""));
    byId("filter-form").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#apply(this.input.value.trim());
    });
  }

  /** Shows the filter, and returns its test. If it has a mistake, that is shown and null returned. */
  set(text) {
    this.input.value = text;
    const { test, error } = this.#check();
    byId("filter-error").hidden = !error;
    if (error) {
      const { start, end } = error;
      const marked = [
        text.slice(0, start),
        html("mark", text.slice(start, end) || " "),
        text.slice(end),
      ];
      fill(byId("filter-error"), html("pre", marked), error.message);
    }
    return test ?? null;
  }

  #apply(text) {
    this.#offer([]);
    if (this.set(text)) this.onApply(text);
  }

  #check() {
    const text = this.input.value;
    try {
      const test = text.trim() ? this.compile(text) : () => true;
      this.input.className = text.trim() ? "good" : "";
      return { test };
    } catch (error) {
      if (!(error instanceof FilterError)) throw error;
      this.input.className = "error";
      return { error };
    }
  }

  #onInput() {
    this.#check();
    const cursor = this.input.selectionStart;
    const match = BEING_TYPED.exec(this.input.value.slice(Math.max(0, cursor - 200), cursor));
    if (!match) return this.#offer([]);
    const typed = match[2] ?? match[3];
    const sought = typed.replace('"', "").toLowerCase();
    const fitting = this.suggest(match[1]).filter(
      ([text]) => text !== typed && text.toLowerCase().includes(sought),
    );
    const start = cursor - typed.length;
    this.#offer(
      fitting.slice(0, MOST_COMPLETIONS).map(([text, help]) => ({ text, help, start, cursor })),
    );
  }

  #offer(completions, chosen = -1) {
    this.#completions = completions;
    this.#chosen = chosen;
    const options = completions.map((completion, position) => {
      const onmousedown = (event) => {
        event.preventDefault(); // so that the input keeps the focus
        this.#complete(completion);
      };
      const attributes = { role: "option", "aria-selected": position === chosen, onmousedown };
      return html(
        "div",
        attributes,
        html("code", completion.text),
        html("span.muted", completion.help),
      );
    });
    fill(byId("completions"), options).hidden = !options.length;
    this.input.ariaExpanded = options.length > 0;
  }

  #complete({ text, start, cursor }) {
    this.input.setRangeText(text, start, cursor, "end");
    this.#offer([]);
    this.#check();
  }

  #onKey(event) {
    const count = this.#completions.length;
    if (event.key === "Escape") {
      if (count) this.#offer([]);
      else byId("list").focus();
    } else if (count && (event.key === "ArrowDown" || event.key === "ArrowUp")) {
      const next = event.key === "ArrowDown" ? this.#chosen + 1 : Math.max(0, this.#chosen) - 1;
      this.#offer(this.#completions, (next + count) % count);
    } else if (count && (event.key === "Tab" || (event.key === "Enter" && this.#chosen >= 0))) {
      this.#complete(this.#completions[Math.max(0, this.#chosen)]);
    } else {
      return;
    }
    event.preventDefault();
  }
}
