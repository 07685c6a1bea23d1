// Builds the page from nodes. Strings only ever become text.

/** Set attributes; `true` and `false` add and remove one, a function listens. */
export function set(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (typeof value === "boolean") node.toggleAttribute(name, value);
    else if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value);
  }
  return node;
}

/** Create an element, as in `el("span.lamp", {title: "Relay"}, "1")`. */
export function el(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = set(document.createElement(tag), attributes);
  if (classes.length) node.classList.add(...classes);
  node.append(...children);
  return node;
}

/** Change a node's text only if it differs, so that a selection survives. */
export function show(node, text) {
  if (node.textContent !== String(text)) node.textContent = text;
}

/** Change a field's value, unless the user is editing it. */
export function fill(field, value) {
  if (document.activeElement !== field) field.value = value ?? "";
}

/** Create a number field that passes on each number entered, or null for none. */
export function numberField(attributes, entered) {
  const change = ({ target }) => {
    if (target.reportValidity()) return entered(target.value === "" ? null : target.valueAsNumber);
  };
  return el("input", { type: "number", step: "any", ...attributes, change });
}

/** Turn `lost_reply` into `Lost reply`. */
export function words(key) {
  const text = key.replaceAll("_", " ").replace("udp", "UDP");
  return text[0].toUpperCase() + text.slice(1);
}
