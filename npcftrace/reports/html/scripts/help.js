// The help: the keys, the filter's syntax and its fields.

import { byId, fill, html, table } from "./dom.js";
import { linkToFilter } from "./route.js";

const ARROWS = { ArrowDown: "↓", ArrowUp: "↑" };
const EXAMPLES = [
  ["status >= 400", "Compare with == != < <= > >="],
  ['body.triggers contains "LOC_CH"', "Any attribute of the body"],
  ['path matches "/update$"', "A regular expression"],
  ["status in {404, 500..599}", "Values and ranges"],
  ["rule && !(service == sm)", "Presence, with && || ! and parentheses"],
];

export function drawHelp({ fields, families }, bindings) {
  const meanings = [...fields.map(({ name, help }) => [name, help]), ...Object.entries(families)];
  const dialog = byId("help");
  const close = () => dialog.close();
  const keys = bindings.map(({ keys, help }) => [
    keys.map((key) => [html("kbd", ARROWS[key] ?? key), " "]),
    help,
  ]);
  const example = ([text, help]) => [
    html("a", { href: linkToFilter(text), onclick: close }, html("code", text)),
    help,
  ];
  fill(
    dialog,
    html("header", html("h2", "Keys and filters"), html("button", { onclick: close }, "Close")),
    html(
      "div.columns",
      html(
        "div",
        table(["Key", "Action"], keys),
        table(["Filter", "Shows how to use"], EXAMPLES.map(example)),
      ),
      table(
        ["Field", "Meaning"],
        meanings.map(([name, help]) => [html("code", name), help]),
      ),
    ),
  );
  byId("open-help").addEventListener("click", () => dialog.showModal());
}
