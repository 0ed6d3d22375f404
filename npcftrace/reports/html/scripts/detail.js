// One message as a tree: where it was captured, its headers and its body, with findings in place.

import { byId, copy, fill, html } from "./dom.js";
import { baseName, counted, duration, shortened, utc } from "./format.js";
import { jsonItems, markFindings, narrowLink } from "./json_items.js";
import { readJson } from "./json_source.js";
import { equals, linkTo } from "./route.js";
import { Tree } from "./tree.js";

const LEVELS_OPEN = 2;
const LONGEST_TEXT = 20_000;

export class Detail {
  constructor(report) {
    this.report = report;
    this.tree = new Tree(byId("detail"));
  }

  /** `linked` is the finding to bring into sight. By default that is the first. */
  show(message, linked) {
    this.#drawHead(message);
    if (!message) return this.tree.show();
    const root = readJson(message.jsonPart ?? message.body);
    const inBody = message.findings.filter(({ pointer }) => pointer && root?.children);
    const others = message.findings.filter((finding) => !inBody.includes(finding));
    const explain = (finding) => this.#explain(finding, finding === linked);
    if (inBody.length) markFindings(root, inBody);
    const sections = [
      this.#frameItem(message),
      headersItem(message),
      bodyItem(message, root, explain),
    ];
    this.tree.show(
      others.map(explain),
      sections.filter(Boolean).map((item) => this.tree.draw(item)),
    );
    const shown =
      byId("detail").querySelector(".linked") ?? byId("detail").querySelector(".finding");
    shown?.scrollIntoView({ block: "nearest" });
  }

  #drawHead(message) {
    const address = () => location.href.split("#")[0] + linkTo({ frame: message.anchor });
    const action = (label, text, what) =>
      html("button", { onclick: () => copy(text(), what) }, label);
    fill(
      byId("detail-head"),
      html("h2", message ? `Frame ${message.frame}` : "Detail"),
      message && [
        html("span.muted", `${message.title} ${message.isRequest ? "request" : "response"}`),
        message.body !== "" && action("Copy body", () => message.body, "the body"),
        action("Copy link", address, "a link to this message"),
      ],
    );
  }

  #explain(finding, isLinked) {
    const { summary, explanation } = this.report.rules.get(finding.rule);
    const link = html("a", { href: linkTo({ finding: finding.number }) }, `#${finding.number}`);
    return html(
      `div.finding.${finding.severity}.${isLinked ? "linked" : ""}`,
      html(
        "header",
        html("strong", finding.rule),
        html("span.muted", `${finding.severity} by ${finding.peer}`),
        link,
      ),
      html("p", this.#withFrameLinks(finding.message, finding.subject.file)),
      finding.known && html("p.muted", `Known: ${finding.known}`),
      html("details", html("summary", `${finding.clause}: ${summary}`), html("p", explanation)),
    );
  }

  #withFrameLinks(text, file) {
    return text.split(/(frame \d+(?!\d| of ))/).map((piece, index) => {
      const inFrame = index % 2 ? (this.report.byFrame.get(piece.slice(6)) ?? []) : [];
      const inFile = inFrame.filter((message) => message.file === file);
      const target = inFile.find((message) => message.isNpcf) ?? inFile[0];
      return target ? frameLink(target, piece) : piece;
    });
  }

  #frameItem(message) {
    const { association, partner } = message;
    const link = (route, text) => html("a", { href: linkTo(route) }, text);
    const wait = message.latency === null ? "" : `, ${duration(message.latency)}`;
    const facts = [
      ["file", baseName(message.file)],
      ["time", utc(message.epoch)],
      ["source", message.source],
      ["destination", message.destination],
      [
        "transport",
        `${message.protocol}${message.isTls ? " in TLS" : ""}, stream ${message.stream}`,
      ],
      [
        message.isRequest ? "response" : "request",
        partner ? [frameLink(partner), wait] : `not in the capture (${message.outcome})`,
      ],
      [
        "association",
        association && [
          link({ association: association.key }, association.key),
          ` id ${association.id ?? "?"}`,
        ],
      ],
      [
        "bound to",
        association?.bound_to && link({ association: association.bound_to }, association.bound_to),
      ],
      ["SUPI", message.supi],
    ];
    return {
      label: html("strong", "Exchange"),
      key: "exchange",
      preview: `${message.source} → ${message.destination}`,
      children: () =>
        facts
          .filter(([, value]) => value)
          .map(([name, value]) => ({ label: [`${name}: `, value] })),
    };
  }
}

const frameLink = (message, text = `frame ${message.frame}`) =>
  html("a", { href: linkTo({ frame: message.anchor }) }, text);

const remark = (text) => text && [" ", html("span.absent", text)];

function headersItem({ headers, lacksHeaders }) {
  const item = ([name, value, isCertain]) => ({
    label: [
      `${name}: `,
      html("span.string", value),
      remark(!isCertain && "inferred"),
      /^:?[\w-]+$/.test(name) && narrowLink(equals(`header.${name.replace(":", "")}`, value)),
    ],
    text: () => value,
  });
  return {
    label: [html("strong", "Headers"), remark(lacksHeaders && "some could not be decoded")],
    key: "headers",
    preview: counted(headers.length, "field"),
    children: () => headers.map(item),
    open: true,
  };
}

function bodyItem({ body, jsonPart, lacksBody }, root, explain) {
  if (!body && !lacksBody) return null;
  const asText = () => [
    { label: html("span.string", shortened(body, LONGEST_TEXT)), text: () => body },
  ];
  const asJson = () =>
    jsonItems(root, { key: "body", field: "body", levels: LEVELS_OPEN, explain });
  return {
    label: [
      html("strong", "Body"),
      remark(lacksBody ? "not whole in the capture" : jsonPart && "its JSON part"),
    ],
    key: "body",
    children: root?.children?.length ? asJson : asText,
    open: true,
    holdsFinding: root?.holdsFinding,
    text: () => body,
  };
}
