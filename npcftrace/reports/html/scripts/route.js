// What is on show is in the address after "#", so it can be linked to and Back works.

export const currentRoute = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** A route has any of `view`, `filter`, `frame`, `finding` and `association`. */
export function linkTo(route) {
  return `#${new URLSearchParams(Object.entries(route).filter(([, value]) => value))}`;
}

export const linkToFilter = (filter) => linkTo({ view: "messages", filter });

/** The filter that holds where the field has exactly this value. */
export const equals = (field, value) => `${field} == ${JSON.stringify(value)}`;

export function navigate(route) {
  location.hash = linkTo(route);
}

let pendingRewrite;

/** Notes a new selection with no entry in the history. Browsers limit how often that may be. */
export function rewriteRoute(route) {
  const from = location.hash;
  clearTimeout(pendingRewrite);
  pendingRewrite = setTimeout(() => {
    if (location.hash === from) history.replaceState(null, "", linkTo(route));
  }, 100);
}
