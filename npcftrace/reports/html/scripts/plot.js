// Bars over capture time. A click on one shows the messages of its interval.

import { fill, html, svg } from "./dom.js";
import { duration } from "./format.js";
import { linkToFilter } from "./route.js";

const PLOT = { height: 132, left: 46, top: 10, bottom: 20, right: 6 };

/** The least of 2, 4, 6, 10, 20, ... that is not below the value, so that its half is round too. */
function ceiling(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * [1, 2, 4, 6, 10].find((factor) => factor * decade >= value);
}

/**
 * Each of `series` is `{name, colour, values}`. They are stacked, or with `overlaid` drawn in
 * front of each other. `label` words a value, and `filter` narrows what a click shows.
 */
export function plot(timeline, options) {
  const figure = html("div");
  new ResizeObserver(() => {
    if (figure.clientWidth) fill(figure, drawPlot(timeline, options, figure.clientWidth));
  }).observe(figure);
  const names = options.series.map(({ name, colour }) => html(`span.series-${colour}`, name));
  return [figure, html("div.legend", names)];
}

function drawPlot({ origin, start, step }, { series, overlaid, label, least, filter }, width) {
  const slots = series[0].values.length;
  const columns = Array.from({ length: slots }, (_, slot) => series.map((s) => s.values[slot]));
  const tallest = (column) => (overlaid ? Math.max(...column) : column.reduce((a, b) => a + b));
  const top = ceiling(Math.max(least, ...columns.map(tallest)));
  const slotWidth = (width - PLOT.left - PLOT.right) / slots;
  const x = (slot) => PLOT.left + slot * slotWidth;
  const y = (value) => PLOT.top + (1 - value / top) * (PLOT.height - PLOT.top - PLOT.bottom);
  const time = (slot) => Number((start + slot * step).toFixed(6));
  const epoch = (slot) => Number((origin + time(slot)).toFixed(6));

  const grid = [0, top / 2, top].map((value) => [
    svg(value ? "line.grid" : "line.axis", { x1: x(0), x2: x(slots), y1: y(value), y2: y(value) }),
    svg(
      "text",
      { x: x(0) - 6, y: y(value) + 3.5, "text-anchor": "end" },
      value ? label(value) : "0",
    ),
  ]);
  const every = [1, 2, 5, 10, 20, 50].find((count) => count * slotWidth >= 60) ?? slots;
  const ticks = columns.map((_, slot) => {
    const place = { x: x(slot), y: PLOT.height - 6, "text-anchor": "middle" };
    const fits = Math.round(time(slot) / step) % every === 0 && x(slot) < width - 20;
    return fits && svg("text", place, time(slot) ? duration(time(slot)) : "0");
  });

  const drawColumn = (column, slot) => {
    if (!column.some(Boolean)) return null;
    let base = 0;
    const bars = column.map((value, index) => {
      const height = value && Math.max(1.5, y(0) - y(value));
      const place = {
        x: x(slot) + 0.5,
        y: y(base) - height,
        width: Math.max(1, slotWidth - 1),
        height,
      };
      base += overlaid ? 0 : value;
      return svg(`rect.bar.series-${series[index].colour}`, place);
    });
    const values = column.map((value, index) => `${series[index].name}: ${label(value)}`);
    const interval = `time >= ${epoch(slot)} && time < ${epoch(slot + 1)}`;
    const target = svg(
      "a",
      { href: linkToFilter(filter ? `${interval} && ${filter}` : interval), tabindex: -1 },
      svg("title", [`${time(slot)} s to ${time(slot + 1)} s`, ...values].join("\n")),
      svg("rect.slot", { x: x(slot), y: y(top), width: slotWidth, height: y(0) - y(top) }),
    );
    return [bars, target];
  };
  const middle = { x: x(slots / 2), y: y(top / 4), "text-anchor": "middle" };
  const content = columns.flat().some(Boolean)
    ? columns.map(drawColumn)
    : svg("text", middle, "None");
  return svg("svg.plot", { height: PLOT.height }, grid, ticks, content);
}
