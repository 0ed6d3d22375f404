// Splits a filter into words, strings and signs. The filter_*.js files follow npcftrace/filter/,
// and a test runs one table of filters through both.

const FILTER_TOKEN = new RegExp(
  [
    String.raw`(?<string>[rR]?(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'))`,
    String.raw`(?<sign>[=!]==?|[<>]=?|&&|\|\||\^\^|\.\.|[!~(){},])`,
    String.raw`(?<word>(?:[^\s"'=!<>&|^~(){},.“”]|\.(?!\.))+)`,
    String.raw`\S`,
  ].join("|"),
  "gs",
);
const ESCAPE = /\\(x[0-9A-Fa-f]{2}|u[0-9A-Fa-f]{4}|.)/gs;
const ESCAPED = { n: "\n", r: "\r", t: "\t", '"': '"', "'": "'", "\\": "\\" };
const SLIPS = {
  "=": "Write == to compare.",
  "&": "Write && for and.",
  "|": "Write || for or.",
  "^": "Write ^^ for exclusive or.",
  '"': "This string has no closing quote.",
  "'": "This string has no closing quote.",
};

/** A mistake, and the characters of the filter that it is in. */
export class FilterError extends Error {
  constructor(message, { start, end }) {
    super(message);
    Object.assign(this, { start, end });
  }
}

/** Each is `{kind, text, start, end}`. The last is of the kind "end". */
export function tokensIn(text) {
  const tokens = [...text.matchAll(FILTER_TOKEN)].map(({ 0: source, index: start, groups }) => {
    const kind = Object.keys(groups).find((name) => groups[name]);
    const token = {
      kind,
      text: kind === "string" ? unquoted(source) : source,
      start,
      end: start + source.length,
    };
    if (!kind) throw new FilterError(SLIPS[source] ?? 'Write a plain quote: ".', token);
    return token;
  });
  return [...tokens, { kind: "end", text: "", start: text.length, end: text.length + 1 }];
}

/** An unknown escape stays as it is, so that a pattern can be written as "\d+". */
function unquoted(source) {
  if (/^r/i.test(source)) return source.slice(2, -1);
  const unescaped = (whole, code) =>
    code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPED[code] ?? whole);
  return source.slice(1, -1).replace(ESCAPE, unescaped);
}

/** The candidate that takes the fewest edits to reach, if they are few. */
export function nearest(word, candidates) {
  const scored = candidates.map((candidate) => [
    editsBetween(word.toLowerCase(), candidate),
    candidate,
  ]);
  const [edits, best] = scored.sort(([a], [b]) => a - b)[0];
  return edits <= Math.max(1, Math.ceil(word.length / 3)) ? best : null;
}

function editsBetween(one, other) {
  let row = Array.from({ length: other.length + 1 }, (_, column) => column);
  for (const [line, char] of [...one].entries()) {
    const next = [line + 1];
    for (let column = 0; column < other.length; column++) {
      next.push(
        Math.min(next[column] + 1, row[column + 1] + 1, row[column] + (char !== other[column])),
      );
    }
    row = next;
  }
  return row.at(-1);
}
