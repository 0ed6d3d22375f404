// A JSON value as items of a tree, with findings hung on the attributes that they point at.

import { html } from "./dom.js";
import { gravest, shortened } from "./format.js";
import { pointerTokens, preview } from "./json_source.js";
import { equals, linkToFilter } from "./route.js";

const LONGEST_VALUE = 4000;
const DEEPEST_MARK = 100;
const PLAIN_NAME = /^[\w-]+$/;

/**
 * Gives `findings` to the nodes that they point at, and `holdsFinding` to those above.
 * An attribute that is missing is added where it belongs. Of a repeated name, all are marked.
 */
export function markFindings(root, findings) {
  for (const finding of findings) {
    let nodes = [root];
    for (const name of pointerTokens(finding.pointer).slice(0, DEEPEST_MARK)) {
      const parent = nodes.at(-1);
      if (!parent.children && !parent.isMissing) break;
      parent.holdsFinding = true;
      parent.children ??= [];
      nodes = parent.children.filter((child) => child.name === name);
      if (!nodes.length) {
        nodes = [{ name, isMissing: true }];
        parent.children.push(...nodes);
      }
    }
    for (const node of nodes) (node.marks ??= []).push(finding);
    (nodes.at(-1).findings ??= []).push(finding);
    nodes.at(-1).holdsFinding = true;
  }
}

/**
 * `field` is the node's name in a filter, if it has one. `explain` draws a finding.
 * `levels` says how many levels start open.
 */
export function jsonItems(parent, { key, field, levels, explain }) {
  return parent.children.map((node) => {
    const isNamed = field && PLAIN_NAME.test(node.name);
    const below = {
      key: `${key}/${node.name}`,
      field: parent.isArray ? field : isNamed && `${field}.${node.name}`,
      levels: levels - 1,
      explain,
    };
    const name = shortened(node.name, LONGEST_VALUE);
    return {
      label: [parent.isArray ? html("span.muted", name) : name, ":", valueOf(node, below.field)],
      key: below.key,
      preview: node.children?.length && !node.isMissing ? preview(node, 120) : null,
      children: node.children?.length ? () => jsonItems(node, below) : null,
      open: levels > 0,
      holdsFinding: node.holdsFinding,
      tone: gravest(node.marks ?? []),
      notes: node.findings?.map(explain),
      text: () => sourceOf(node),
    };
  });
}

function valueOf(node, field) {
  if (node.isMissing) return [" ", html("span.absent", "missing")];
  if (node.children) return node.children.length ? null : node.isArray ? " []" : " {}";
  const kind = node.text.startsWith('"') ? "string" : "literal";
  const narrow =
    field && node.text.length < 200 && narrowLink(equals(field, JSON.parse(node.text)));
  return [" ", html(`span.${kind}`, shortened(node.text, LONGEST_VALUE)), narrow];
}

export const narrowLink = (filter) =>
  html("a.narrow", {
    href: linkToFilter(filter),
    title: filter,
    tabindex: -1,
    "aria-label": "Filter",
  });

function sourceOf(node) {
  if (!node.children) return node.text ?? "";
  const label = (child) => (node.isArray ? "" : `${JSON.stringify(child.name)}: `);
  const sent = node.children.filter((child) => !child.isMissing);
  const members = sent.map((child) => label(child) + sourceOf(child)).join(", ");
  return node.isArray ? `[${members}]` : `{${members}}`;
}
