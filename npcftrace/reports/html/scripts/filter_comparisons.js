// Turns an operator and a literal into a test of one value of a field.

import { isObject } from "./filter_fields.js";
import { FilterError, nearest } from "./filter_tokens.js";

const ORDERINGS = {
  "==": (a, b) => a === b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};
const NUMBER = /^(?:(-?\d{1,30}(?:\.\d+)?|-?\.\d+)(s|ms|us)?|0x[0-9a-fA-F]{1,30})$/;
const PER_SECOND = { s: 1, ms: 1e3, us: 1e6 };
const CONSTANTS = new Map([
  ["true", true],
  ["false", false],
  ["null", null],
]);
const FLAGS = new Map([
  ["true", true],
  ["1", true],
  ["false", false],
  ["0", false],
]);
const MOMENT = /^(\d{4}-\d\d-\d\d)?[T ]?(?:(\d\d:\d\d(?::\d\d)?)(\.\d+)?)?(Z|[+-]\d\d:?\d\d)?$/;
const DAY = 86_400;

const isText = (value) => typeof value === "string";

/** `sign` is ==, an ordering, contains or matches. */
export function checkFor(field, sign, literal) {
  const { kind, name } = field;
  const searches = sign.text === "contains" || sign.text === "matches";
  if (searches && ["number", "time", "flag"].includes(kind)) {
    throw new FilterError(`${sign.text} takes text, which ${name} is not.`, sign);
  }
  if (!searches && sign.text !== "==" && ["address", "flag"].includes(kind)) {
    throw new FilterError(`${name} has no order.`, sign);
  }
  if (sign.text === "contains") {
    return (value) =>
      isText(value)
        ? value.includes(literal.text)
        : isObject(value) && Object.hasOwn(value, literal.text);
  }
  if (sign.text === "matches") return patternCheck(literal);
  const compare = ORDERINGS[sign.text];
  if (kind === "address") return networkCheck(literal);
  if (kind === "time") return momentCheck(compare, literal);
  if (kind === "number" || kind === "flag") {
    const wanted = kind === "flag" ? FLAGS.get(literal.text.toLowerCase()) : numberIn(literal.text);
    if (wanted === undefined)
      throw new FilterError(
        `${name} is ${kind === "flag" ? "true or false" : "a number"}.`,
        literal,
      );
    return (value) => compare(value, wanted);
  }
  if (sign.text === "==") return kind === "json" ? jsonEqual(literal) : textEqual(field, literal);
  return orderCheck(compare, literal);
}

function numberIn(text) {
  const [whole, decimal, unit = "s"] = NUMBER.exec(text) ?? [];
  return whole === undefined ? undefined : Number(decimal ?? whole) / PER_SECOND[unit];
}

function textEqual({ name, choices = [], caseless }, literal) {
  const { text } = literal;
  if (choices.length && !choices.includes(text)) {
    const near = nearest(text, choices);
    throw new FilterError(
      `No ${name} is called ${text}.${near ? ` Did you mean ${near}?` : ""}`,
      literal,
    );
  }
  if (caseless) return (value) => value.toLowerCase() === text.toLowerCase();
  const asSupi = (term) => term.trim().replace(/^(?=\d+$)/, "imsi-");
  const wanted = name === "supi" ? text.split(",").map(asSupi) : [text];
  return (value) => wanted.includes(value);
}

/** What is quoted equals only a string. */
function jsonEqual({ kind, text }) {
  if (kind !== "word") return (value) => value === text;
  if (CONSTANTS.has(text)) return (value) => value === CONSTANTS.get(text);
  const number = numberIn(text);
  return (value) => value === text || value === number;
}

/** Against a number, text counts as the number that it spells. */
function orderCheck(compare, { kind, text }) {
  const wanted = kind === "word" ? numberIn(text) : undefined;
  if (wanted === undefined) return (value) => isText(value) && compare(value, text);
  return (value) => {
    const number = isText(value) ? numberIn(value) : value;
    return typeof number === "number" && compare(number, wanted);
  };
}

/** An IP address as a string of 32 or 128 binary digits. Null if it is none. */
function bitsOf(address) {
  const binary = (groups, radix, width) =>
    groups.map((group) => parseInt(group, radix).toString(2).padStart(width, "0")).join("");
  if (/^\d{1,3}(\.\d{1,3}){3}$/.test(address)) {
    const bits = binary(address.split("."), 10, 8);
    return bits.length === 32 ? bits : null;
  }
  try {
    const halves = new URL(`http://[${address}]`).hostname.slice(1, -1).split("::");
    const [head, tail = ""] = halves.map((half) => binary(half.split(":").filter(Boolean), 16, 16));
    return head + tail.padStart(128 - head.length, "0");
  } catch {
    return null;
  }
}

function networkCheck(literal) {
  const [, address, length] = /^([\da-f:.]+)(?:\/(\d+))?$/i.exec(literal.text) ?? [];
  const bits = address && bitsOf(address);
  if (!bits || length > bits.length) {
    throw new FilterError(
      "Expected an IP address, or a network like 10.0.0.0/8. For a name, use from or to.",
      literal,
    );
  }
  const verdicts = new Map();
  return (value) => {
    if (!verdicts.has(value)) {
      const own = bitsOf(value);
      verdicts.set(value, own?.length === bits.length && own.startsWith(bits.slice(0, length)));
    }
    return verdicts.get(value);
  };
}

function momentCheck(compare, literal) {
  const epoch = numberIn(literal.text);
  if (epoch !== undefined) return (value) => compare(value, epoch);
  const [, day, clock, fraction = 0, zone = "Z"] = MOMENT.exec(literal.text) ?? [];
  const wanted =
    Date.parse(`${day ?? "1970-01-02"}T${clock ?? "00:00"}${zone}`) / 1000 + Number(fraction);
  if (!(day || clock) || Number.isNaN(wanted)) {
    throw new FilterError(
      'Expected a time like "2026-01-31 14:05:00", "14:05:00", or seconds since 1970.',
      literal,
    );
  }
  const ofDay = (time) => Math.round((time % DAY) * 1e6);
  return day ? (value) => compare(value, wanted) : (value) => compare(ofDay(value), ofDay(wanted));
}

/** Case is ignored, unless the pattern begins with RE2's (?-i). */
function patternCheck(literal) {
  const [, flag, source] = /^(\(\?-?i\))?(.*)$/s.exec(literal.text);
  try {
    const pattern = new RegExp(source, flag === "(?-i)" ? "" : "i");
    return (value) => isText(value) && pattern.test(value);
  } catch (error) {
    throw new FilterError(error.message, literal);
  }
}
