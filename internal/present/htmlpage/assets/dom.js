// Elements and words. Text only ever goes in as text.

/**
 * These are the parts of /api/status that the page uses.
 * @typedef {{saving: ?number, relative_saving: ?number}} Savings
 * @typedef {{name: string, electric_kw?: number[], heat_kw?: number[], soc?: number[], present_soc?: number}} Device
 * @typedef {Savings & {name: string, bus: number, private: boolean, net_kw: number[], baseline_net_kw: number[], bought_kw: number[], devices: Device[]}} Hub
 * @typedef {{buyer: string, seller: string, kwh: number, tariff: number}} Trade
 * @typedef {{id: number, source: boolean, min_voltage: number, max_voltage: number, band: number[]}} Bus
 * @typedef {{from: number, to: number, kva: number, rating_kva?: number}} Line
 * @typedef {{buses: Bus[], lines: Line[]}} Feeder
 * @typedef {{extra_loss_cost: number, tariff_revenue: number}} Recovery
 * @typedef {{name: string, baseline_cost: number, cost: number}} Bill
 * @typedef {{from: string, to: string, traded_kwh: number, hubs: Bill[], feeder: Recovery, tariff_periods: (Recovery & {from: string, to: string})[], warnings: string[]}} Statement
 * @typedef {Savings & {
 *   site: string, timezone: string, currency: string, decimals: number, warnings: string[], times: string[], present: number,
 *   health: ?{ready: boolean, dry_run: boolean, missing_hubs: string[]}, community: Record<string, number[]>,
 *   hubs: Hub[], trades: Trade[], feeder: ?Feeder, statement: ?Statement, settled: boolean,
 * }} View
 * @typedef {Node | string | null | false} Child
 * @typedef {Record<string, string | number>} Attributes
 */

/** @type {<E extends Element>(element: E, attributes: Attributes, children: Child[]) => E} */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  for (const child of children) if (child) element.append(child);
  return element;
}

/** @type {(tag: string, attributes?: Attributes, ...children: Child[]) => HTMLElement} */
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes?: Attributes, ...children: Child[]) => SVGElement} */
const svg = (tag, attributes = {}, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(id: string) => HTMLElement} */
const byID = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {(text: string) => HTMLElement} */
const note = (text) => html("p", { class: "note" }, text);

/**
 * Replaces an element's content, and keeps its list where it was scrolled to.
 * @type {(id: string, ...children: Child[]) => HTMLElement}
 */
function show(id, ...children) {
  const element = byID(id), list = () => element.querySelector(".scroll, ul"), top = list()?.scrollTop;
  element.replaceChildren();
  fill(element, {}, children);
  list()?.scrollTo({ top });
  return element;
}

/** @type {(element: HTMLElement) => number} */
const innerWidthOf = (element) => element.clientWidth - 2 * parseFloat(getComputedStyle(element).paddingLeft);

/** @type {(value: ?number, decimals: number) => string} */
function number(value, decimals) {
  if (value === null) return "–";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return (Math.abs(value) < 0.5 / 10 ** decimals ? 0 : value).toLocaleString("en-GB", digits).replaceAll(",", "\u202f");
}

/** @type {(value: number) => string} */
const amount = (value) => number(value, Math.abs(value) < 100 ? 1 : 0);

/** @type {(share: ?number) => string} */
const percent = (share) => number(share === null ? null : 100 * share, 1);

/** @type {(text: string, most: number) => string} */
const shorten = (text, most) => (text.length > most ? text.slice(0, most - 1) + "…" : text);

/** @type {Record<string, Intl.DateTimeFormatOptions>} */
const timeStyles = {
  clock: { hour: "2-digit", minute: "2-digit" },
  day: { day: "numeric", month: "short" },
  moment: { weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" },
  full: { day: "numeric", month: "short", year: "numeric", hour: "2-digit", minute: "2-digit" },
};

/** @type {(view: View, time: string | number, style: string) => string} */
const localTime = (view, time, style) => new Date(time).toLocaleString("en-GB", { ...timeStyles[style], timeZone: view.timezone });

/**
 * A row that names a hub chooses it on a click.
 * @type {(head: string[], rows: {cells: string[], hub?: string, chosen: boolean}[], foot?: string[]) => HTMLElement}
 */
function table(head, rows, foot) {
  /** @type {(tag: string, cells: string[], attributes?: Attributes) => HTMLElement} */
  const row = (tag, cells, attributes) => html("tr", attributes, ...cells.map((cell) => html(tag, {}, cell)));
  const body = rows.map((r) => row("td", r.cells, { class: r.chosen ? "chosen" : "", ...(r.hub && { "data-hub": r.hub }) }));
  return html("div", { class: "scroll", tabindex: 0 },
    html("table", {}, html("thead", {}, row("th", head)), html("tbody", {}, ...body), !!foot && html("tfoot", {}, row("td", foot))));
}
