// The first view: totals, findings by rule and sender, plots, associations and capture health.

import { badge, byId, fill, html, table } from "./dom.js";
import {
  SEVERITIES,
  baseName,
  counted,
  duration,
  gravest,
  grouped,
  plural,
  shortened,
  utc,
} from "./format.js";
import { plot } from "./plot.js";
import { equals, linkTo, linkToFilter } from "./route.js";

const ROWS_AT_FIRST = 12;
const MORE_ROWS = 200;
const CONNECTIONS = {
  http2: "HTTP/2",
  http1: "HTTP/1.1",
  tls_decrypted: "TLS decrypted",
  tls_undecrypted: "TLS not decrypted",
  other_tcp: "other TCP",
  joined_late: "began before the capture",
};

export function drawOverview(report) {
  fill(
    byId("overview"),
    headline(report),
    tiles(report.summary),
    findingsCard(report),
    plotCards(report.timeline),
    healthCard(report),
    associationsCard(report.associations),
  );
}

const card = (title, aside, ...content) =>
  html(
    "section.card",
    { "aria-label": title },
    html("h2", title, html("span.muted", aside)),
    content,
  );

/** A table that starts short, and grows on request. */
function growingTable(headings, items, cellsOf) {
  const holder = html("div");
  const draw = (count) => {
    const rest = items.length - count;
    const more = html(
      "button.more",
      { onclick: () => draw(count + MORE_ROWS) },
      `${grouped(rest)} more`,
    );
    fill(holder, table(headings, items.slice(0, count).map(cellsOf)), rest > 0 && more);
  };
  draw(ROWS_AT_FIRST);
  return holder;
}

function headline({ summary, tallies, version }) {
  const accusing = tallies.filter(({ severity, known }) => severity === "error" && !known);
  const senders = counted(new Set(accusing.map(({ peer }) => peer)).size, "sender");
  let verdict = summary.warnings
    ? `No errors, ${counted(summary.warnings, "warning")}`
    : "No errors and no warnings";
  if (summary.errors) verdict = `${counted(summary.errors, "error")} by ${senders}`;
  if (!summary.operations) verdict = "No Npcf traffic was found";
  const span =
    summary.start === null
      ? ""
      : ` in ${duration(summary.end - summary.start)} from ${utc(summary.start)}`;
  const facts = `${counted(summary.packets, "packet")}${span}. Analysed by npcftrace ${version}.`;
  return html("header", html("h1", verdict), html("p.muted", facts));
}

function tiles(summary) {
  const tile = (number, noun, filter, tone = "") => {
    const content = [html("strong", grouped(number)), plural(number, noun)];
    return number
      ? html(`a.tile.${tone}`, { href: linkToFilter(filter) }, content)
      : html("div.tile", content);
  };
  return html(
    "div.tiles",
    SEVERITIES.map((kind) => tile(summary[`${kind}s`], kind, equals("severity", kind), kind)),
    summary.known > 0 && tile(summary.known, "known finding", "rule"),
    tile(summary.associations, "association", "association"),
    tile(summary.operations, "Npcf operation", "npcf"),
    tile(summary.exchanges, "HTTP exchange", ""),
  );
}

function findingsCard({ tallies, rules }) {
  const cells = ({ severity, known, rule, peer, count, first }) => {
    const filter = `${equals("rule", rule)} && ${equals("peer", peer)}`;
    return [
      badge(known ? "" : severity, known ? "known" : severity),
      first ? html("a", { href: linkTo({ filter, finding: first.number }) }, rule) : rule,
      rules.get(rule).summary,
      peer,
      grouped(count),
    ];
  };
  const headings = ["Severity", "Rule", "What it means", "Sender", "Count#"];
  return (
    tallies.length > 0 &&
    card("Findings", "by rule and sender", growingTable(headings, tallies, cells))
  );
}

function plotCards(timeline) {
  if (!timeline) return null;
  const each = `in each ${duration(timeline.step)}`;
  const series = (name, colour, key) => ({ name, colour, values: timeline[key] });
  const counts = { label: grouped, least: 2 };
  const traffic = plot(timeline, {
    ...counts,
    series: [series("Npcf", "main", "npcf"), series("other APIs", "quiet", "others")],
  });
  const failures = plot(timeline, {
    ...counts,
    filter: "npcf && (status >= 400 || unanswered)",
    series: [
      series("5xx", "red", "serverErrors"),
      series("4xx", "amber", "clientErrors"),
      series("no answer", "quiet", "unanswered"),
    ],
  });
  const latency = plot(timeline, {
    label: duration,
    least: 0.001,
    overlaid: true,
    filter: "npcf",
    series: [series("95th percentile", "quiet", "slow"), series("median", "main", "median")],
  });
  return html(
    "div.cards",
    card("Traffic", `exchanges ${each}`, traffic),
    card("Failures", `of Npcf exchanges ${each}`, failures),
    card("Latency", "of Npcf exchanges", latency),
  );
}

function associationsCard(associations) {
  const ranks = new Map(
    associations.map((each) => [each, [...SEVERITIES, ""].indexOf(gravest(each.findings))]),
  );
  const ordered = associations.toSorted((a, b) => ranks.get(a) - ranks.get(b));
  const cells = ({ key, service, supi, state, consumer, operations, findings }) => [
    html("a", { href: linkTo({ association: key }) }, key),
    service,
    supi ? html("a", { href: linkToFilter(equals("supi", supi)) }, shortened(supi, 40)) : "?",
    consumer ?? "?",
    state,
    SEVERITIES.map((kind) => {
      const number = findings.filter(({ severity }) => severity === kind).length;
      return number > 0 && [badge(kind, counted(number, kind)), " "];
    }),
    grouped(operations),
  ];
  const headings = ["Key", "Service", "SUPI", "Consumer", "State", "Findings", "Operations#"];
  const aside = "those with findings first";
  return ordered.length > 0 && card("Associations", aside, growingTable(headings, ordered, cells));
}

function healthCard({ health, fieldsByName }) {
  const listed = (counts, names = {}) =>
    Object.entries(counts)
      .filter(([, number]) => number)
      .map(([key, number]) => `${grouped(number)} ${Object.hasOwn(names, key) ? names[key] : key}`)
      .join(", ");
  const files = fieldsByName.get("file").values;
  const example = ({ file, frame, detail }) =>
    html(
      "div",
      frame > 0 && `Frame ${frame}${files.length > 1 ? ` of ${baseName(file)}` : ""}: `,
      detail,
    );
  const unknown = health.messages_with_unknown_headers;
  const inferred = counted(health.inferred_operations, "Npcf operation");
  const facts = [
    ["Connections", listed(health.connections, CONNECTIONS)],
    ["Other requests", listed(health.other_apis)],
    ["Other packets", listed(health.other_packets)],
    ["Unknown headers", unknown && `in ${counted(unknown, "message")}; ${inferred} inferred`],
    ...health.damage.map(({ kind, count, examples }) => [
      badge("warning", `${kind} × ${grouped(count)}`),
      examples.map(example),
    ]),
  ];
  return card(
    "Capture health",
    health.damage.length ? "damage is no fault of a network function" : "no damage",
    html(
      "dl.facts",
      facts.map(([name, content]) => (content ? [html("dt", name), html("dd", content)] : null)),
    ),
    health.advice.map((advice) => html("p.advice", advice)),
  );
}
