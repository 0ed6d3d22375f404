// The policy before and after the selected operation: what changed, and then all of it.

import { byId, fill, html, placeholder } from "./dom.js";
import { counted } from "./format.js";
import { jsonItems } from "./json_items.js";
import { preview, readJson } from "./json_source.js";
import { Tree } from "./tree.js";

const MOST_CHANGES = 100;
const CHANGES = { "+": "added", "-": "removed", "~": "changed", "=": "set, unknown before" };

export class PolicyPane {
  constructor({ policies }) {
    this.policies = policies;
    this.tree = new Tree(byId("policy"));
  }

  show(message) {
    const { step, association } = message ?? {};
    const phases = step && [...new Set([step.before.phase, step.after.phase])].join(" → ");
    fill(
      byId("policy-head"),
      html("h2", "Policy"),
      step && html("span.muted", `${association.key}, ${phases}`),
    );
    if (!step) return this.tree.show(placeholder("Select an operation on a policy association."));
    const wholes = [
      this.#item("Before", step.before, false),
      this.#item("After", step.after, true),
    ];
    this.tree.show(
      step.changes.length
        ? drawChanges(step.changes)
        : html("p.caveat", "No attribute is seen to change."),
      html(
        "div.tree",
        { role: "tree" },
        wholes.map((item) => this.tree.draw(item)),
      ),
      association.features &&
        html("p.caveat", `Features: ${association.features.join(", ") || "none"}`),
    );
  }

  #sourceAt(position) {
    const entry = this.policies[position];
    if (!Array.isArray(entry)) return entry;
    return `{${entry.map(([name, member]) => `${JSON.stringify(name)}:${this.#sourceAt(member)}`).join(",")}}`;
  }

  #item(label, { policy, isPartial }, open) {
    const root = readJson(this.#sourceAt(policy));
    const isEmpty = !root.children.length;
    const caveat = isPartial ? (isEmpty ? "unknown" : "known only in part") : isEmpty && "empty";
    return {
      label: [html("strong", label), caveat && [" ", html("span.absent", caveat)]],
      key: label,
      preview: isEmpty ? null : counted(root.children.length, "attribute"),
      children: isEmpty ? null : () => jsonItems(root, { key: "policy", levels: 0 }),
      open,
    };
  }
}

function drawChanges(changes) {
  const side = (tone, label, text) =>
    html(`div.side.${tone}`, html("span", label), html("code", text));
  const value = (source) => preview(readJson(source), 200);
  const draw = ([sign, pointer, before, after]) =>
    html(
      "div.change",
      html("div", html("code", pointer), html("span.muted", CHANGES[sign])),
      before !== null && side("error", "before", value(before)),
      after !== null && side("good", "after", value(after)),
    );
  const rest = changes.length - MOST_CHANGES;
  return [
    changes.slice(0, MOST_CHANGES).map(draw),
    rest > 0 && html("p.caveat", `and ${counted(rest, "other change")}`),
  ];
}
