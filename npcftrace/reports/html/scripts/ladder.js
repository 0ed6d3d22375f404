// The ladder of the selected message's association, or of all the associations of its UE.

import { byId, fill, html } from "./dom.js";
import { duration, gravest } from "./format.js";
import { equals, linkToFilter } from "./route.js";
import { VirtualList } from "./virtual_list.js";

const MOST_LANES = 12;
const MOST_FINDINGS_DRAWN = 3;

export class Ladder {
  /** Those on the ladder, in capture order. */
  messages = [];
  #wantsUe = true;
  #selected = null;
  #subject = null;
  #lanes = [];
  #rows = [];

  constructor(onSelect) {
    this.onSelect = onSelect;
    this.list = new VirtualList(byId("ladder"), 24, (row) => this.#drawRow(row));
  }

  /** The message whose arrow stands for the selected one, which may be another hop of it. */
  get current() {
    return this.#selected?.drawn ?? this.#selected;
  }

  select(message, wantsUe = this.#wantsUe) {
    this.#selected = message;
    this.#wantsUe = wantsUe;
    const association = message?.association;
    const subject = wantsUe ? association?.story : association;
    this.#drawHead(association);
    if (!subject) this.#lay(rungsOfExchange(message));
    else if (subject !== this.#subject) this.#lay([subject].flat().flatMap(({ rungs }) => rungs));
    this.#subject = subject;
    const isCurrent = ({ rung }) => rung.message === this.current;
    const first = this.#rows.findIndex(isCurrent);
    this.list.reveal(Math.max(0, first), this.#rows.findLastIndex(isCurrent) - first + 1);
  }

  toggleScope() {
    this.select(this.#selected, !this.#wantsUe);
  }

  #drawHead(association) {
    const supi = this.#selected?.supi;
    const [field, name] =
      association && !(this.#wantsUe && supi) ? ["association", association.key] : ["supi", supi];
    const choice = (label, wantsUe) => {
      const onclick = () => this.select(this.#selected, wantsUe);
      return html("button", { "aria-pressed": wantsUe === this.#wantsUe, onclick }, label);
    };
    fill(
      byId("ladder-head"),
      html("h2", "Ladder"),
      html("span.muted", name && html("a", { href: linkToFilter(equals(field, name)) }, name)),
      association?.supi && [choice("Association", false), choice("UE", true)],
    );
  }

  #lay(rungs) {
    rungs.sort((a, b) => a.message.number - b.message.number);
    const lanes = [...new Set(rungs.flatMap(({ from, to }) => [from, to]))].sort(
      (a, b) => a.rank - b.rank,
    );
    if (lanes.length > MOST_LANES)
      lanes.splice(MOST_LANES - 1, Infinity, { kind: "others", host: "" });
    const heading = ({ kind, host }) =>
      html(
        "div.lane",
        { title: `${kind} ${host}` },
        html("strong", kind),
        html("span.muted", host),
      );
    fill(byId("ladder-lanes"), html("div.track", lanes.map(heading)));
    byId("ladder").style.setProperty("--lanes", lanes.length);
    this.#lanes = lanes;
    this.#rows = rungs.flatMap((rung) => [
      { rung },
      ...remarksOn(rung).map((remark) => ({ rung, remark })),
    ]);
    this.messages = rungs.map(({ message }) => message);
    this.list.show(this.#rows);
  }

  #drawRow({ rung, remark }) {
    return html(
      rung.message === this.current ? "div.rung.current" : "div.rung",
      { onclick: () => this.onSelect(rung.findings[0]?.subject ?? rung.message) },
      html("div.frame", remark ? "" : rung.message.frame),
      html("div.track", remark ? this.#drawRemark(rung, remark) : this.#drawArrow(rung)),
    );
  }

  /** Where a rung's two lanes stand, in percent of the width. */
  #ends({ from, to }) {
    const count = this.#lanes.length;
    return [from, to].map(
      (lane) => (100 * (((this.#lanes.indexOf(lane) + count) % count) + 0.5)) / count,
    );
  }

  /** Below the middle of its arrow, as far as there is room. */
  #drawRemark(rung, { text, tone = "plain", title = text }) {
    const [tail, tip] = this.#ends(rung);
    const middle = (tail + tip) / 2;
    return html(
      `div.remark.${tone}`,
      { title, style: { left: `${middle}%`, translate: `-${middle}%` } },
      text,
    );
  }

  #drawArrow(rung) {
    const { message, label, failed, findings } = rung;
    const [tail, tip] = this.#ends(rung);
    const style = { left: `${Math.min(tail, tip)}%`, width: `${Math.abs(tip - tail) || 3}%` };
    const classes = [
      message.isRequest ? "" : "response",
      tip < tail ? "leftward" : "",
      message.isNpcf ? "" : "aside",
      gravest(findings),
    ];
    const title =
      message.isRequest || message.latency === null
        ? label
        : `${label} in ${duration(message.latency)}`;
    return html(
      `div.arrow.${classes.join(".")}`,
      { style, title },
      html(failed ? "span.failed" : "span", label),
    );
  }
}

/** For a message of no association. */
function rungsOfExchange(selected) {
  if (!selected) return [];
  const lane = (label, isClient) => {
    const [kind, host = ""] = label.split(" ");
    return { kind, host, rank: isClient ? 0 : 1 };
  };
  const ends = [lane(selected.from, selected.isRequest), lane(selected.to, !selected.isRequest)];
  return [selected, selected.partner].filter(Boolean).map((message, position) => ({
    message,
    from: ends[position],
    to: ends[1 - position],
    label: message.isRequest ? message.title : `${message.status ?? "?"} ${message.cause ?? ""}`,
    failed: !message.isRequest && message.status >= 400,
    findings: message.findings,
    remarks: [],
    changes: [],
  }));
}

function remarksOn({ findings, remarks, changes }) {
  const undrawn = findings.length - MOST_FINDINGS_DRAWN;
  const ofFinding = ({ rule, pointer, message, severity }) => ({
    text: `${rule} ${pointer ?? ""}`,
    title: message,
    tone: severity,
  });
  return [
    ...[remarks.join("; "), changes.join("  ")].filter(Boolean).map((text) => ({ text })),
    ...findings.slice(0, MOST_FINDINGS_DRAWN).map(ofFinding),
    ...(undrawn > 0
      ? [{ text: `and ${undrawn} more`, tone: gravest(findings.slice(MOST_FINDINGS_DRAWN)) }]
      : []),
  ];
}
