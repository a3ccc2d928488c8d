// Building elements. Strings become text nodes, so nothing that a user wrote is ever markup.

/** `h("p.note", {title: "..."}, "text", node)`. Properties are optional; lists may nest. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const properties = rest[0]?.constructor === Object ? rest.shift() : {};
  fill(element, rest); // first, so that a <select> has the option that its value names
  for (const [name, value] of Object.entries(properties)) {
    if (value != null) element[name] = value;
  }
  return element;
}

/** Replaces an element's children. Null and false are left out. */
export function fill(element, ...children) {
  const kept = children.flat(Infinity).filter((child) => child != null && child !== false);
  element.replaceChildren(...kept);
  return element;
}
