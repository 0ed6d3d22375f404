// The fields that a filter can name. The plain ones come with the report, values and all.

import { FilterError, nearest } from "./filter_tokens.js";

const FAMILY = /^(?:(request|response)\.)?(header|body)(?:\.(.+))?$/s;
const DEEPEST_ARRAY = 100;
const MOST_SUGGESTED_VALUES = 2000;

export const isObject = (value) =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** A field is `{name, kind, choices, read}`, and `read` gives a message's values. Null if there is none. */
export function fieldNamed(name, report) {
  const [isOfFamily, half, family, rest] = FAMILY.exec(name) ?? [];
  if (!isOfFamily) {
    const field = report.fieldsByName.get(
      Object.hasOwn(report.aliases, name) ? report.aliases[name] : name,
    );
    return field ? { ...field, read: ({ number }) => field.values[field.rows[number]] } : null;
  }
  const field = family === "header" ? headerField(rest) : bodyField(rest);
  if (!field || !half) return field && { ...field, name };
  const read = (message) => {
    const meant = message.isRequest === (half === "request") ? message : message.partner;
    return meant ? field.read(meant) : [];
  };
  return { ...field, name, read };
}

export function fieldAt(token, report) {
  const field = fieldNamed(token.text, report);
  if (field) return field;
  const [first, ...rest] = token.text.split(".");
  const family = rest.length && nearest(first, ["header", "body", "request", "response"]);
  const meant =
    [[family, ...rest].join(".")].find((name) => family && fieldNamed(name, report)) ??
    nearest(token.text, [...report.fieldsByName.keys(), ...Object.keys(report.aliases)]) ??
    (/^[a-z][^.]*$/i.test(token.text) &&
      `${token.text.includes("-") ? "header" : "body"}.${token.text}`);
  const hint = meant ? `Did you mean ${meant}?` : "Help lists them.";
  throw new FilterError(`There is no field ${token.text}. ${hint}`, token);
}

/** Pairs of a text and its help: the names of fields, or with `name` the values of that one. */
export function suggestions(name, report) {
  if (!name) {
    const families = Object.entries(report.families).map(([family, help]) => [
      family.replace(/[A-Z]+$/, ""),
      help,
    ]);
    return [...report.fields.map((field) => [field.name, field.help]), ...families];
  }
  const values = fieldNamed(name, report)?.values?.slice(0, MOST_SUGGESTED_VALUES) ?? [];
  return [...new Set(values.flat())].map((value) => [JSON.stringify(value), ""]);
}

function headerField(name) {
  if (!name) return null;
  const [plain, pseudo] = [name.toLowerCase(), `:${name.toLowerCase()}`];
  const read = ({ headers }) => {
    const header =
      headers.find(([own]) => own === plain) ?? headers.find(([own]) => own === pseudo);
    return header ? [header[1]] : [];
  };
  return { kind: "text", read };
}

function bodyField(path) {
  if (!path) return { kind: "text", read: ({ body }) => (body ? [body] : []) };
  const steps = path.split(".");
  const read = (message) =>
    steps.reduce(
      (values, step) => values.flatMap((value) => childrenOf(value, step)),
      [parsedBody(message)],
    );
  return steps.every(Boolean) ? { kind: "json", read } : null;
}

function parsedBody(message) {
  if (!("parsed" in message)) {
    const text = message.jsonPart ?? message.body;
    try {
      message.parsed = /^\s*[{[]/.test(text) ? JSON.parse(text) : null;
    } catch {
      message.parsed = null;
    }
  }
  return message.parsed;
}

/** A name passes through arrays. */
function childrenOf(value, step, depth = 0) {
  if (typeof value !== "object" || value === null || depth > DEEPEST_ARRAY) return [];
  if (step === "*") return Object.values(value);
  if (Array.isArray(value) && !/^\d+$/.test(step))
    return value.flatMap((item) => childrenOf(item, step, depth + 1));
  return Object.hasOwn(value, step) ? [value[step]] : [];
}
