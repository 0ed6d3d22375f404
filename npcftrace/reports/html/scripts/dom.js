// Builds elements. Text only ever becomes a text node, so nothing captured can become markup.

// Controls, line separators, and the marks that reorder text on screen.
const UNPRINTABLE = /[\0-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

export const byId = (id) => document.getElementById(id);

export function printable(text) {
  const escape = (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return String(text).replace(UNPRINTABLE, escape);
}

/** Replaces the children. Lists are flattened, and null and false are left out. */
export function fill(parent, ...children) {
  parent.replaceChildren();
  for (const child of children.flat(Infinity)) {
    if (child != null && child !== false) {
      parent.append(child instanceof Node ? child : printable(child));
    }
  }
  return parent;
}

function build(element, classes, children) {
  element.classList.add(...classes.filter(Boolean));
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") Object.assign(element.style, value);
    else if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value != null) element.setAttribute(name, printable(value));
  }
  return fill(element, children);
}

/** `html("a.class", {href, onclick}, ...children)`. The attributes are optional. */
export function html(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElement(tag), classes, children);
}

export function svg(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, children);
}

export function table(headings, rows) {
  const cell = (tag, content, column) =>
    html(headings[column].endsWith("#") ? `${tag}.number` : tag, [content]);
  return html(
    "table",
    html(
      "thead",
      html(
        "tr",
        headings.map((text, i) => cell("th", text.replace("#", ""), i)),
      ),
    ),
    html(
      "tbody",
      rows.map((row) =>
        html(
          "tr",
          row.map((content, i) => cell("td", content, i)),
        ),
      ),
    ),
  );
}

export const badge = (severity, text = severity) => html(`span.badge.${severity}`, text);

export const placeholder = (...content) => html("p.placeholder", content);

export async function copy(text, what) {
  const toast = byId("toast");
  try {
    await navigator.clipboard.writeText(text);
    fill(toast, `Copied ${what}`);
  } catch {
    fill(toast, "The browser does not allow copying from this page");
  }
  toast.animate({ opacity: [1, 1, 1, 0] }, 2000);
}
