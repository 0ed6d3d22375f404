// Reads JSON as it was sent. JSON.parse would drop a repeated name, reorder names that are
// numbers and round large integers, and any of those may be the very fault to show.

const JSON_TOKEN = /"(?:[^"\\]+|\\.)*"|[{}[\]]|[^\s"{}[\],:]+/g;

/**
 * A node is `{name, text}` for a scalar, and `{name, isArray, children}` for the rest.
 * Returns null if the text is not JSON.
 */
export function readJson(source) {
  try {
    JSON.parse(source);
  } catch {
    return null;
  }
  const top = { isArray: true, children: [] };
  const open = [top];
  let name = null;
  for (const [token] of source.matchAll(JSON_TOKEN)) {
    const parent = open.at(-1);
    if (token === "}" || token === "]") {
      open.pop();
    } else if (!parent.isArray && name === null) {
      name = JSON.parse(token);
    } else {
      const node = { name: name ?? String(parent.children.length) };
      parent.children.push(node);
      name = null;
      if (token === "{" || token === "[") {
        open.push(Object.assign(node, { isArray: token === "[", children: [] }));
      } else {
        node.text = token;
      }
    }
  }
  return top.children[0];
}

export const pointerTokens = (pointer) =>
  pointer
    .split("/")
    .slice(1)
    .map((token) => token.replaceAll("~1", "/").replaceAll("~0", "~"));

/** The node as one line of JSON, cut off near `room` characters. */
export function preview(node, room) {
  if (!node.children) return node.text.length > room ? `${node.text.slice(0, room)}…` : node.text;
  let text = "";
  for (const child of node.children) {
    if (child.isMissing) continue;
    if (text) text += ", ";
    if (text.length >= room) {
      text += "…";
      break;
    }
    const label = node.isArray ? "" : `${child.name.slice(0, room)}: `;
    text += label + preview(child, Math.max(0, room - text.length - label.length - 2));
  }
  return node.isArray ? `[${text}]` : `{${text}}`;
}
