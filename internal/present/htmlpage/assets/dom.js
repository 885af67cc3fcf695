// Building elements. Text only ever goes in as text, and never as markup.

/**
 * A child that is null, false or empty is left out, so `condition && child` is an optional child.
 * @typedef {Node | string | null | false} Child
 */

/** @typedef {Record<string, string | number>} Attributes */

/**
 * Sets an element's attributes and appends its children.
 * @type {<E extends Element>(element: E, attributes: Attributes, children: Child[]) => E}
 */
function populate(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, String(value));
  }
  for (const child of children) {
    if (child) element.append(child);
  }
  return element;
}

/** @type {(tag: string, attributes?: Attributes, ...children: Child[]) => HTMLElement} */
function html(tag, attributes = {}, ...children) {
  return populate(document.createElement(tag), attributes, children);
}

/** @type {(tag: string, attributes?: Attributes, ...children: Child[]) => SVGElement} */
function svg(tag, attributes = {}, ...children) {
  return populate(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @type {(id: string) => HTMLElement} */
function byID(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @type {(text: string) => HTMLElement} */
function heading(text) {
  return html("h2", {}, text);
}

/** @type {(text: string) => HTMLElement} */
function note(text) {
  return html("p", { class: "note" }, text);
}

/**
 * Replaces an element's content. A table or list in it stays where the user had scrolled it to.
 * @type {(id: string, ...children: Child[]) => HTMLElement}
 */
function show(id, ...children) {
  const element = byID(id);
  const scrollable = () => element.querySelector(".scroll, ul");
  const scrollTop = scrollable()?.scrollTop;
  element.replaceChildren();
  populate(element, {}, children);
  scrollable()?.scrollTo({ top: scrollTop });
  return element;
}

/**
 * Returns the pixels between an element's left and right padding, which must be equal.
 * @type {(element: HTMLElement) => number}
 */
function contentWidth(element) {
  return element.clientWidth - 2 * parseFloat(getComputedStyle(element).paddingLeft);
}

/**
 * @typedef {object} Row
 * @property {string[]} cells
 * @property {string} [hub] The hub that a click on the row chooses.
 * @property {boolean} [chosen]
 */

/** @type {(head: string[], rows: Row[], foot?: string[]) => HTMLElement} */
function scrollingTable(head, rows, foot) {
  const table = html("table", {},
    html("thead", {}, tableRow("th", head)),
    html("tbody", {}, ...rows.map(bodyRow)),
    foot !== undefined && html("tfoot", {}, tableRow("td", foot)),
  );
  return html("div", { class: "scroll", tabindex: 0 }, table);
}

/** @type {(row: Row) => HTMLElement} */
function bodyRow(row) {
  /** @type {Attributes} */
  const attributes = { class: row.chosen ? "chosen" : "" };
  if (row.hub) attributes["data-hub"] = row.hub;
  return tableRow("td", row.cells, attributes);
}

/** @type {(cellTag: "th" | "td", cells: string[], attributes?: Attributes) => HTMLElement} */
function tableRow(cellTag, cells, attributes = {}) {
  return html("tr", attributes, ...cells.map((cell) => html(cellTag, {}, cell)));
}
