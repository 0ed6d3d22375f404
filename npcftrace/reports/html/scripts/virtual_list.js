// A scrolling list of which only the rows in sight exist, so its length costs nothing.

import { fill, html } from "./dom.js";

const SPARE_ROWS = 6;

export class VirtualList {
  #items = [];
  #rows = new Map();

  /** `draw` makes the element of an item. */
  constructor(viewport, rowHeight, draw) {
    this.viewport = viewport;
    this.rowHeight = rowHeight;
    this.draw = draw;
    this.canvas = html("div.canvas", { role: "presentation" });
    viewport.append(this.canvas);
    viewport.addEventListener("scroll", () => this.#update(), { passive: true });
    new ResizeObserver(() => this.#update()).observe(viewport);
  }

  get pageSize() {
    return Math.max(1, Math.floor(this.viewport.clientHeight / this.rowHeight) - 1);
  }

  show(items) {
    this.#items = items;
    this.canvas.style.height = `${items.length * this.rowHeight}px`;
    this.viewport.scrollTop = 0;
    this.redraw();
  }

  redraw() {
    this.#rows.clear();
    fill(this.canvas);
    this.#update();
  }

  /** Scrolls as little as will show the rows, or centres them if they are far away. */
  reveal(first, count = 1) {
    const { viewport, rowHeight } = this;
    const { scrollTop, clientHeight } = viewport;
    const top = first * rowHeight;
    const bottom = Math.min(top + count * rowHeight, top + clientHeight);
    const move = Math.min(0, top - scrollTop) || Math.max(0, bottom - scrollTop - clientHeight);
    const isFar = Math.abs(move) > (count + 1) * rowHeight;
    viewport.scrollTop = isFar ? (top + bottom - clientHeight) / 2 : scrollTop + move;
    this.redraw();
  }

  #update() {
    const first = Math.max(0, Math.floor(this.viewport.scrollTop / this.rowHeight) - SPARE_ROWS);
    const end = Math.min(this.#items.length, first + this.pageSize + 2 * SPARE_ROWS);
    for (const [position, row] of this.#rows) {
      if (position < first || position >= end) {
        row.remove();
        this.#rows.delete(position);
      }
    }
    for (let position = first; position < end; position++) {
      if (this.#rows.has(position)) continue;
      const row = this.draw(this.#items[position]);
      Object.assign(row.style, {
        top: `${position * this.rowHeight}px`,
        height: `${this.rowHeight}px`,
      });
      this.canvas.insertBefore(row, this.#rowAfter(position, end));
      this.#rows.set(position, row);
    }
  }

  #rowAfter(position, end) {
    while (++position < end) if (this.#rows.has(position)) return this.#rows.get(position);
    return null;
  }
}
