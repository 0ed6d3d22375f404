// Parses a filter into a test of a message. The grammar is in npcftrace/filter/parser.py.

import { checkFor } from "./filter_comparisons.js";
import { fieldAt, fieldNamed, isObject } from "./filter_fields.js";
import { FilterError, nearest, tokensIn } from "./filter_tokens.js";

const SPELLINGS = new Map(
  Object.entries({
    or: "||",
    xor: "^^",
    and: "&&",
    not: "!",
    eq: "==",
    any_eq: "==",
    ne: "!=",
    all_ne: "!=",
    all_eq: "===",
    any_ne: "!==",
    lt: "<",
    le: "<=",
    gt: ">",
    ge: ">=",
    "~": "matches",
  }),
);
const anyOf = (items, holds) => items.some(holds);
const allOf = (items, holds) => items.every(holds);
const JOINTS = [
  ["||", anyOf],
  ["^^", (items, holds) => items.filter(holds).length % 2 === 1],
  ["&&", allOf],
];
const EQUALITIES = {
  "==": anyOf,
  "===": allOf,
  "!=": (items, holds) => !anyOf(items, holds),
  "!==": (items, holds) => !allOf(items, holds),
};
const SIGNS = [...Object.keys(EQUALITIES), "<", "<=", ">", ">=", "contains", "matches"];
const textsIn = (values) => values.flat().filter((value) => typeof value === "string");
const lengthOf = (value) => (isObject(value) ? Object.keys(value) : value)?.length ?? [];
const FUNCTIONS = new Map([
  ["len", ["number", (values) => values.flatMap(lengthOf)]],
  ["count", ["number", (values) => [values.flat().length]]],
  ["lower", ["text", (values) => textsIn(values).map((text) => text.toLowerCase())]],
  ["upper", ["text", (values) => textsIn(values).map((text) => text.toUpperCase())]],
]);
const DEEPEST_FILTER = 50;

/** Throws a FilterError. */
export function compileFilter(text, report) {
  const parser = new FilterParser(tokensIn(text), report);
  const test = parser.joined(0);
  parser.expect("", "&&, || or the end");
  return test;
}

const testOf = (field, quantifier, check) => (message) => {
  const values = field.read(message).flat();
  return values.length > 0 && quantifier(values, check);
};

class FilterParser {
  #position = 0;
  #depth = 0;

  constructor(tokens, report) {
    Object.assign(this, { tokens, report });
  }

  joined(level) {
    if (level === JOINTS.length) return this.#term();
    const [sign, quantifier] = JOINTS[level];
    const tests = [this.joined(level + 1)];
    while (this.#take(sign)) tests.push(this.joined(level + 1));
    return tests.length === 1 ? tests[0] : (message) => quantifier(tests, (test) => test(message));
  }

  expect(sign, wording) {
    if (!this.#take(sign)) throw this.#unexpected(wording);
  }

  #term() {
    const opening = this.#take("!", "(");
    if (!opening) return this.#comparison();
    if (++this.#depth > DEEPEST_FILTER) {
      throw new FilterError(`The filter nests deeper than ${DEEPEST_FILTER} levels.`, opening);
    }
    const inner = opening.text === "!" ? this.#term() : this.joined(0);
    this.#depth--;
    if (opening.text === "!") return (message) => !inner(message);
    this.expect(")", "&&, || or )");
    return inner;
  }

  #comparison() {
    const field = this.#operand();
    const sign = this.#take(...SIGNS);
    if (sign) {
      const quantifier = EQUALITIES[sign.text];
      const check = checkFor(field, quantifier ? { ...sign, text: "==" } : sign, this.#literal());
      return testOf(field, quantifier ?? anyOf, check);
    }
    const negation = this.#take("!");
    if (negation) this.expect("in", "in");
    if (negation || this.#take("in"))
      return testOf(field, EQUALITIES[negation ? "!=" : "=="], this.#set(field));
    if (this.#token.kind === "word" && !this.#isAt("&&", "||", "^^")) {
      throw this.#unexpected(
        nearest(this.#token.text, [...SIGNS, "in"]) ?? "a comparison, such as ==",
      );
    }
    return (message) => field.read(message).some((value) => field.kind !== "flag" || value);
  }

  #operand() {
    const name = this.#next(["word"], "the name of a field");
    if (!FUNCTIONS.has(name.text) || !this.#take("(")) return fieldAt(name, this.report);
    const inner = fieldAt(this.#next(["word"], "the name of a field"), this.report);
    if (name.text !== "count" && inner.kind !== "text" && inner.kind !== "json") {
      throw new FilterError(`${name.text} takes text, which ${inner.name} is not.`, name);
    }
    this.expect(")", ")");
    const [kind, apply] = FUNCTIONS.get(name.text);
    return {
      name: `${name.text}(${inner.name})`,
      kind,
      read: (message) => apply(inner.read(message)),
    };
  }

  #set(field) {
    this.expect("{", "a set, like {400, 500..599}");
    const checks = [this.#member(field)];
    while (!this.#take("}")) {
      if (this.#token.kind === "end") throw this.#unexpected("}");
      this.#take(",");
      checks.push(this.#member(field));
    }
    return (value) => checks.some((check) => check(value));
  }

  #member(field) {
    const first = this.#literal();
    const dots = this.#take("..");
    if (!dots) return checkFor(field, { ...first, text: "==" }, first);
    const low = checkFor(field, { ...dots, text: ">=" }, first);
    const high = checkFor(field, { ...dots, text: "<=" }, this.#literal());
    return (value) => low(value) && high(value);
  }

  #literal() {
    const literal = this.#next(["word", "string"], "a value");
    if (
      literal.kind === "word" &&
      literal.text.includes(".") &&
      fieldNamed(literal.text, this.report)
    ) {
      throw new FilterError("A field is compared with a value, not with a field.", literal);
    }
    return literal;
  }

  get #token() {
    return this.tokens[this.#position];
  }

  get #sign() {
    const word = this.#token.text.toLowerCase();
    return SPELLINGS.get(word) ?? word;
  }

  #isAt(...signs) {
    return this.#token.kind !== "string" && signs.includes(this.#sign);
  }

  #take(...signs) {
    if (!this.#isAt(...signs)) return null;
    const token = { ...this.#token, text: this.#sign };
    this.#position++;
    return token;
  }

  #next(kinds, wording) {
    if (!kinds.includes(this.#token.kind) || this.#isAt("&&", "||"))
      throw this.#unexpected(wording);
    return this.tokens[this.#position++];
  }

  #unexpected(wording) {
    const ending = this.#token.kind === "end" ? ", but the filter ends." : " here.";
    return new FilterError(`Expected ${wording}${ending}`, this.#token);
  }
}
