// A tree that folds, and is walked with the arrow keys. Children are drawn when first opened.

import { copy, fill, html } from "./dom.js";
import { grouped } from "./format.js";

const CHILDREN_AT_ONCE = 200;

/**
 * An item is `{label, key, preview, children, open, tone, notes, text}`, all optional but `label`.
 * `children` and `text` are functions. `preview` shows while it is closed, `notes` are elements
 * to show below it, and `text` gives what Ctrl-C copies.
 */
export class Tree {
  #items = new WeakMap();
  #cursor = null;
  #choices = new Map();

  constructor(viewport) {
    this.viewport = viewport;
    viewport.addEventListener("click", (event) => this.#onClick(event));
    viewport.addEventListener("keydown", (event) => this.#onKey(event));
  }

  show(...content) {
    this.#cursor = null;
    fill(this.viewport, content);
    this.viewport.scrollTo(0, 0);
  }

  /** What the reader opened or closed stays so in other messages, unless it hides a finding. */
  draw(item) {
    const preview = item.preview && html("span.preview", item.preview);
    const line = html(`div.line.${item.tone ?? ""}`, [item.label, preview]);
    const node = html("div.node", { role: "treeitem" }, line, item.notes);
    this.#items.set(node, item);
    if (item.children) {
      this.#setOpen(node, item.holdsFinding || (this.#choices.get(item.key) ?? item.open));
    }
    return node;
  }

  #setOpen(node, isOpen) {
    node.setAttribute("aria-expanded", Boolean(isOpen));
    if (isOpen && !node.lastChild.matches(".children")) {
      node.append(
        html("div.children", { role: "group" }, this.#batch(this.#items.get(node).children())),
      );
    }
  }

  /** The first of the items, and the later ones that have a finding. */
  #batch(items) {
    const drawn = [];
    let skipped = [];
    const offerSkipped = () => {
      const rest = skipped;
      const onclick = ({ target }) => target.replaceWith(...this.#batch(rest));
      if (rest.length) drawn.push(html("button.more", { onclick }, `${grouped(rest.length)} more`));
      skipped = [];
    };
    for (const [position, item] of items.entries()) {
      if (position < CHILDREN_AT_ONCE || item.holdsFinding) {
        offerSkipped();
        drawn.push(this.draw(item));
      } else {
        skipped.push(item);
      }
    }
    offerSkipped();
    return drawn;
  }

  #choose(node, isOpen) {
    const { key, children } = this.#items.get(node);
    if (!children) return;
    if (key) this.#choices.set(key, isOpen);
    this.#setOpen(node, isOpen);
  }

  #moveTo(node) {
    if (!node) return;
    this.#cursor?.removeAttribute("aria-selected");
    this.#cursor = node;
    node.setAttribute("aria-selected", true);
    node.firstChild.scrollIntoView({ block: "nearest" });
  }

  #onClick(event) {
    const node = event.target.closest(".line")?.parentElement;
    if (!node || event.target.closest("a, button") || !getSelection().isCollapsed) return;
    this.#moveTo(node);
    this.#choose(node, node.ariaExpanded !== "true");
  }

  #onKey(event) {
    if (event.target !== this.viewport || event.altKey) return;
    const nodes = [...this.viewport.querySelectorAll(".node")].filter((node) => node.offsetParent);
    const node = this.#cursor ?? nodes[0];
    const position = nodes.indexOf(this.#cursor);
    if (!node) return;
    if (event.ctrlKey || event.metaKey) {
      const text = this.#items.get(node).text?.() ?? node.firstChild.textContent;
      if (event.key === "c" && getSelection().isCollapsed) copy(text, "the value");
      return;
    }
    const isOpen = node.ariaExpanded === "true";
    const action = {
      ArrowDown: () => this.#moveTo(nodes[position + 1]),
      ArrowUp: () => this.#moveTo(nodes[position - 1]),
      Home: () => this.#moveTo(nodes[0]),
      End: () => this.#moveTo(nodes.at(-1)),
      ArrowRight: () => (isOpen ? this.#moveTo(nodes[position + 1]) : this.#choose(node, true)),
      ArrowLeft: () =>
        isOpen ? this.#choose(node, false) : this.#moveTo(node.parentElement.closest(".node")),
      Enter: () => this.#choose(node, !isOpen),
    }[event.key];
    if (action) {
      event.preventDefault();
      action();
    }
  }
}
