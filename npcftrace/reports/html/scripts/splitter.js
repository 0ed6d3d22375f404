// The bars between panes. Dragging one, or its arrow keys, resizes the pane before it.

const SPLITTER_KEYS = { ArrowUp: -32, ArrowLeft: -32, ArrowDown: 32, ArrowRight: 32 };

export function makeDraggable(bar) {
  const pane = bar.previousElementSibling;
  const isRow = bar.getAttribute("aria-orientation") === "horizontal";
  const [pointer, edge, size] = isRow ? ["clientY", "top", "height"] : ["clientX", "left", "width"];
  const resize = (pixels) => {
    pane.style.flex = `0 1 ${Math.max(0, pixels)}px`;
  };
  bar.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    bar.setPointerCapture(event.pointerId);
  });
  bar.addEventListener("pointermove", (event) => {
    if (bar.hasPointerCapture(event.pointerId)) {
      resize(event[pointer] - pane.getBoundingClientRect()[edge]);
    }
  });
  bar.addEventListener("keydown", (event) => {
    if (event.key in SPLITTER_KEYS) {
      event.preventDefault();
      resize(pane.getBoundingClientRect()[size] + SPLITTER_KEYS[event.key]);
    }
  });
}
