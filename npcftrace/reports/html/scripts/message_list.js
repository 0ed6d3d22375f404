// The top pane: a line for each message that passes the filter.

import { byId, fill, html } from "./dom.js";
import { SEVERITIES, duration, gravest } from "./format.js";
import { VirtualList } from "./virtual_list.js";

const ruleNames = (message) => [...new Set(message.findings.map(({ rule }) => rule))].join(", ");

// `show` words the value, which is what the column is sorted by. panes.css hides some by position.
const COLUMNS = [
  { title: "Frame", style: "number", value: (m) => m.number, show: (m) => m.frame },
  { title: "Time", style: "number", value: (m) => m.time, show: (m) => m.time.toFixed(6) },
  { title: "From", value: (m) => m.from },
  { title: "To", value: (m) => m.to },
  { title: "Operation", value: (m) => m.title, show: operationOf },
  { title: "Status", value: (m) => (m.isRequest ? null : m.status), show: statusOf },
  {
    title: "Latency",
    style: "number",
    value: (m) => (m.isRequest ? null : m.latency),
    show: latencyOf,
  },
  { title: "SUPI", value: (m) => m.supi },
  { title: "Association", value: (m) => (m.isNpcf ? m.association?.key : null) },
  { title: "Findings", style: "rules", value: severityRank, show: ruleNames },
];

function operationOf({ isRequest, title, cause }) {
  return isRequest
    ? title
    : html("span.muted", `↳ ${title}`, cause && [" ", html("span.failed", cause)]);
}

function statusOf({ isRequest, status, partner }) {
  if (isRequest) return partner ? "" : html("span.muted", { title: "No answer" }, "none");
  return html(status >= 400 ? "span.failed" : "span", status ?? "?");
}

function latencyOf({ isRequest, latency }) {
  return isRequest || latency === null ? "" : duration(latency);
}

function severityRank({ findings }) {
  return findings.length ? SEVERITIES.indexOf(gravest(findings)) : null;
}

export class MessageList {
  /** In the order on show. */
  messages = [];
  current = null;
  #sorting = { column: COLUMNS[0], order: 1 };

  constructor(onSelect) {
    this.onSelect = onSelect;
    this.list = new VirtualList(byId("list"), 22, (message) => this.#drawRow(message));
    this.#drawHead();
  }

  /** `messages` are in capture order. */
  show(messages) {
    const { column, order } = this.#sorting;
    const keyed = messages.map((message) => [column.value(message) ?? null, message]);
    const known = keyed.filter(([key]) => key !== null);
    known.sort(([a], [b]) => (a === b ? 0 : a < b ? -order : order));
    this.messages = [...known, ...keyed.filter(([key]) => key === null)].map(
      ([, message]) => message,
    );
    this.unsorted = messages;
    this.list.show(this.messages);
    byId("no-match").hidden = messages.length > 0;
  }

  select(message) {
    this.current = message;
    const position = this.messages.indexOf(message);
    if (position < 0) this.list.redraw();
    else this.list.reveal(position);
    byId("list").setAttribute("aria-activedescendant", position < 0 ? "" : "selected-message");
  }

  #sortBy(column) {
    const order = this.#sorting.column === column ? -this.#sorting.order : 1;
    this.#sorting = { column, order };
    this.#drawHead();
    this.show(this.unsorted);
    byId("list").focus();
  }

  #drawHead() {
    const buttons = COLUMNS.map((column) => {
      const order = this.#sorting.column === column ? this.#sorting.order : null;
      const attributes = { "data-order": order, onclick: () => this.#sortBy(column) };
      return html(column.style === "number" ? "button.number" : "button", attributes, column.title);
    });
    fill(byId("list-head"), buttons);
  }

  #drawRow(message) {
    const isSelected = message === this.current;
    const partner = message === this.current?.partner ? "partner" : "";
    const cells = COLUMNS.map(({ style = "", value, show = value }) =>
      html(`div.${style}`, [show(message)]),
    );
    const attributes = {
      id: isSelected ? "selected-message" : null,
      role: "option",
      "aria-selected": isSelected,
      onclick: () => this.onSelect(message),
    };
    return html(`div.message.${gravest(message.findings)}.${partner}`, attributes, cells);
  }
}
