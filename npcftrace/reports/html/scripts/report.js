// Unpacks what payload.py wrote, and turns its positions into references.

import { byId } from "./dom.js";

// The filter's fields that the panes show too.
const SHOWN_FIELDS = {
  frame: "frame",
  file: "file",
  epoch: "time",
  isRequest: "request",
  isNpcf: "npcf",
  isTls: "tls",
  stream: "stream",
  status: "status",
  cause: "cause",
  latency: "latency",
  supi: "supi",
};

async function unpack(base64) {
  const binary = atob(base64);
  const bytes = new Uint8Array(binary.length);
  for (let position = 0; position < bytes.length; position++)
    bytes[position] = binary.charCodeAt(position);
  return new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")),
  ).json();
}

function addTo(groups, key, member) {
  if (!groups.has(key)) groups.set(key, []);
  return groups.get(key).push(member);
}

export async function loadReport() {
  const report = await unpack(byId("data").textContent);
  byId("data").remove();
  report.rules = new Map(
    report.rules.map(([name, summary, explanation]) => [name, { summary, explanation }]),
  );
  report.fieldsByName = new Map(report.fields.map((field) => [field.name, field]));
  linkMessages(report);
  linkAssociations(report);
  linkFindings(report);
  return report;
}

function linkMessages(report) {
  const { messages } = report;
  const shown = Object.entries(SHOWN_FIELDS).map(([property, name]) => [
    property,
    report.fieldsByName.get(name),
  ]);
  report.byFrame = new Map();
  for (const [number, message] of messages.entries()) {
    for (const [property, { values, rows }] of shown)
      message[property] = values[rows[number]][0] ?? null;
    message.number = number;
    message.time = message.epoch - report.summary.start;
    message.partner = messages[message.partner];
    message.body = report.bodies[message.body];
    message.headers = message.headers.map((position) => report.headers[position]);
    message.findings = message.findings.map((position) => report.findings[position]);
    // A frame may complete several messages, and several files may have a frame of one number.
    const nth = addTo(report.byFrame, String(message.frame), message);
    message.anchor = nth > 1 ? `${message.frame}.${nth}` : String(message.frame);
  }
  report.messageAt = (anchor = "") => {
    const [frame, nth = 1] = anchor.split(".");
    return report.byFrame.get(frame)?.[nth - 1];
  };
}

function linkAssociations({ associations, messages, findings, lanes: rows }) {
  const lanes = rows.map(([rank, kind, host]) => ({ rank, kind, host }));
  const stories = new Map();
  for (const association of associations) {
    association.findings = [];
    addTo(stories, association.supi ?? association, association);
    association.story = stories.get(association.supi ?? association);
    for (const rung of association.rungs) {
      rung.message = messages[rung.message];
      rung.message.association = association;
      rung.findings = rung.findings.map((position) => findings[position]);
      [rung.from, rung.to] = [lanes[rung.from], lanes[rung.to]];
    }
    for (const step of association.steps) {
      for (const [hop, drawn] of step.hops)
        Object.assign(messages[hop], { association, step, drawn: messages[drawn] });
    }
  }
}

function linkFindings({ findings, messages, tallies }) {
  const kindOf = ({ severity, known, rule, peer }) =>
    [severity, Boolean(known), rule, peer].join(" ");
  const kinds = new Map(tallies.map((tally) => [kindOf(tally), tally]));
  for (const [position, finding] of findings.entries()) {
    finding.number = position + 1;
    kinds.get(kindOf(finding)).first ??= finding;
  }
  for (const message of messages) {
    for (const finding of message.findings) {
      finding.subject = message;
      message.association?.findings.push(finding);
    }
  }
}
