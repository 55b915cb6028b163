/** Making elements. Text only ever becomes text nodes, so no label of a user's can become markup. */

/**
 * @typedef {Node | string | number | null | undefined | false} Leaf
 * @typedef {Leaf | (Leaf | (Leaf | Leaf[])[])[]} Child
 * @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes
 */

/**
 * An element. An attribute that is a function listens for the event of its name, less "on".
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {...Child} children
 */
export function h(tag, attributes = {}, ...children) {
  return fill(withAttributes(document.createElement(tag), attributes), ...children);
}

/**
 * An element of a drawing.
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {...Child} children
 */
export function svg(tag, attributes, ...children) {
  return fill(withAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes), ...children);
}

/**
 * @template {Element} Made
 * @param {Made} element
 * @param {Attributes} attributes
 */
function withAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (typeof value === "boolean" && !name.startsWith("aria-")) element.toggleAttribute(name, value);
    else if (value !== null && value !== undefined) element.setAttribute(name, String(value));
  }
  return element;
}

/**
 * Replace an element's children.
 * @template {Element} Parent
 * @param {Parent} parent
 * @param {...Child} children
 */
export function fill(parent, ...children) {
  const nodes = document.createDocumentFragment();
  for (const child of children.flat(3)) {
    if (child || child === 0) nodes.append(child instanceof Node ? child : String(child));
  }
  parent.replaceChildren(nodes);
  return parent;
}

/**
 * Redraw something. The new elements get the focus and the scrolling of the old ones with the same ids.
 * @param {() => void} redraw
 */
export function keepingPlace(redraw) {
  const before = document.activeElement;
  const scrolled = [...document.querySelectorAll("[data-scrolls]")].map(({ id, scrollLeft, scrollTop }) => {
    return { id, left: scrollLeft, top: scrollTop };
  });
  redraw();
  for (const { id, left, top } of scrolled) if (left || top) document.getElementById(id)?.scrollTo(left, top);
  if (before?.id && document.activeElement === document.body) {
    document.getElementById(before.id)?.focus({ preventScroll: true });
  }
}

/**
 * An element that the page is known to have.
 * @param {string} id
 */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {Child} label
 * @param {(event: Event) => unknown} onclick
 * @param {Attributes} [attributes]
 */
export function button(label, onclick, attributes = {}) {
  return h("button", { type: "button", onclick, ...attributes }, label);
}

/**
 * @param {[string, string][]} options Each value, with its label.
 * @param {string} chosen
 * @param {Attributes} [attributes]
 */
export function select(options, chosen, attributes = {}) {
  const listed = options.map(([value, label]) => h("option", { value, selected: value === chosen }, label));
  return h("select", attributes, listed);
}

/**
 * A control under its label.
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} [hint]
 */
export function field(label, control, hint) {
  return h("label", { class: "field" }, h("span", {}, label), control, hint && h("small", {}, hint));
}

/**
 * A checkbox or a radio button before its label.
 * @param {HTMLInputElement} input
 * @param {...Child} label
 */
export function option(input, ...label) {
  return h("label", { class: "option" }, input, h("span", {}, ...label));
}

/**
 * A user's label within a sentence. It cannot change the direction of the text around it.
 * @param {string} label
 */
export function named(label) {
  return h("bdi", {}, label);
}

/**
 * Items with a separator between them.
 * @param {Leaf[]} items
 */
export function joined(items, separator = ", ") {
  return items.flatMap((item, place) => (place ? [separator, item] : [item]));
}
