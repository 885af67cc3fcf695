// The feeder's drawing.

const voltageColours = { low: [31, 102, 193], middle: [170, 179, 188], high: [217, 115, 13] };
const breachColour = "#c22f2f";
/** With more hubs than this, only the chosen one is named. */
const mostNamedHubs = 12;

/**
 * Returns the voltage nearest to a limit, and how near: -1 at the lower one, and 1 at the upper.
 * @type {(bus: Bus) => {voltage: number, place: number, breached: boolean}}
 */
function strain(bus) {
  const [low, high] = bus.band, middle = (low + high) / 2, tolerance = 1e-4;
  const voltage = middle - bus.min_voltage > bus.max_voltage - middle ? bus.min_voltage : bus.max_voltage;
  if (bus.source || high <= low) return { voltage, place: 0, breached: false };
  return { voltage, place: (voltage - middle) / (high - middle), breached: voltage < low - tolerance || voltage > high + tolerance };
}

/** @type {(place: number) => string} */
function voltageColour(place) {
  const end = place < 0 ? voltageColours.low : voltageColours.high, share = Math.min(Math.abs(place), 1);
  return `rgb(${voltageColours.middle.map((from, i) => Math.round(from + (end[i] - from) * share))})`;
}

/** @type {(line: Line) => number} */
const loading = (line) => (line.rating_kva ? line.kva / line.rating_kva : 0);

/** @type {<T>(items: T[], by: (item: T) => number) => T} */
const greatest = (items, by) => items.reduce((best, item) => (by(item) > by(best) ? item : best));

/** @type {(view: View, feeder: Feeder, chosen: string, width: number) => SVGElement} */
function drawFeeder(view, feeder, chosen, width) {
  const spots = layOut(feeder), all = [...spots.values()], margin = { x: 14, y: 30 };
  const top = greatest(all, (s) => -s.row).row, rows = greatest(all, (s) => s.row).row - top;
  const columnWidth = (width - 2 * margin.x) / Math.max(greatest(all, (s) => s.column).column, 1);
  const rowHeight = Math.max(Math.min(380 / Math.max(rows, 1), 52), 5), height = rows * rowHeight + 2 * margin.y;
  const radius = Math.max(Math.min(columnWidth / 4, rowHeight / 3, 5), 1.8);
  /** @type {(id: number) => number[]} */
  const at = (id) => [margin.x + columnWidth * (spots.get(id)?.column ?? 0), margin.y + rowHeight * ((spots.get(id)?.row ?? 0) - top)];
  const drawing = svg("svg", { width, height, role: "img", "aria-label": "The feeder, with its voltages, loading and hubs" });

  const mostKVA = Math.max(1e-9, ...feeder.lines.map((line) => line.kva));
  for (const line of [...feeder.lines].sort((a, b) => loading(a) - loading(b))) {
    const [near, far] = spots.get(line.from)?.parent === spots.get(line.to) ? [line.to, line.from] : [line.from, line.to];
    const [[x1, y1], [x2, y2]] = [at(near), at(far)], closesLoop = spots.get(far)?.parent !== spots.get(near);
    const rating = line.rating_kva ? `, ${percent(loading(line))}% of its rating` : "";
    drawing.append(svg("path", {
      d: closesLoop ? `M${x1},${y1}L${x2},${y2}` : `M${x1},${y1}V${y2}H${x2}`, fill: "none", "stroke-dasharray": closesLoop ? "4 3" : "none",
      stroke: loading(line) > 1.001 ? breachColour : loading(line) > 0.9 ? "#e0a100" : "#c3cad1", "stroke-width": 1 + radius * Math.sqrt(line.kva / mostKVA),
    }, svg("title", {}, `Line ${line.from}–${line.to}: ${amount(line.kva)} kVA${rating}`)));
  }
  for (const bus of feeder.buses) {
    const { voltage, place, breached } = strain(bus), [x, y] = at(bus.id), hubs = view.hubs.filter((hub) => hub.bus === bus.id);
    const fill = breached ? breachColour : voltageColour(place), size = view.hubs.length > mostNamedHubs ? radius : radius + 2;
    const title = svg("title", {}, [`Bus ${bus.id}: ${number(voltage, 3)} pu`, ...hubs.map((hub) => hub.name)].join("\n"));
    if (hubs.length > 0) {
      const i = hubs.findIndex((hub) => hub.name === chosen); // a further click goes on to the next
      drawing.append(svg("rect", {
        x: x - size, y: y - size, width: 2 * size, height: 2 * size, fill, stroke: "#1d2630", "stroke-width": i >= 0 ? 2.5 : 1,
        class: "choose", "data-hub": hubs[(i + 1) % hubs.length].name,
      }, title));
    } else if (bus.source) {
      drawing.append(svg("path", { d: `M${x - 7},${y - 8}l14,8l-14,8z`, fill: "#1d2630" }, title));
    } else {
      drawing.append(svg("circle", { cx: x, cy: y, r: radius, fill }, title));
    }
  }

  const label = labeller(drawing, width, radius + 5, view.hubs.map((hub) => at(hub.bus)));
  for (const hub of [...view.hubs].sort((a, b) => Number(b.name === chosen) - Number(a.name === chosen))) {
    if (hub.name === chosen || view.hubs.length <= mostNamedHubs) label(at(hub.bus), shorten(hub.name, 18), hub.name === chosen ? "strong" : "");
  }
  const lowest = greatest(feeder.buses, (bus) => -bus.min_voltage), highest = greatest(feeder.buses, (bus) => bus.max_voltage);
  const [low, high] = [lowest.min_voltage, highest.max_voltage].map((voltage) => number(voltage, 3));
  label(at(lowest.id), lowest === highest ? `${low}–${high} pu` : `${low} pu`, "faint");
  if (lowest !== highest) label(at(highest.id), `${high} pu`, "faint");
  return drawing;
}

/**
 * Returns a function that writes above or below a point, where no other text or marker is.
 * Only strong text may cover a marker.
 * @type {(drawing: SVGElement, width: number, gap: number, markers: number[][]) => (point: number[], text: string, style: string) => void}
 */
function labeller(drawing, width, gap, markers) {
  /** @type {{x: number, y: number, half: number}[]} */
  const taken = [];
  return ([pointX, pointY], text, style) => {
    const half = 3.7 * text.length + 2, x = Math.min(Math.max(pointX, half), width - half);
    const free = [pointY - gap, pointY + gap + 9].filter((y) => taken.every((t) => Math.abs(t.y - y) > 12 || Math.abs(t.x - x) > t.half + half));
    const y = free.find((y) => markers.every(([mx, my]) => Math.abs(my - y + 4) > 9 || Math.abs(mx - x) > half)) ?? (style === "strong" ? free[0] : undefined);
    if (y === undefined) return;
    taken.push({ x, y, half });
    drawing.append(svg("text", { x, y, "text-anchor": "middle", class: style, "pointer-events": "none" }, text));
  };
}

/** @type {(feeder: Feeder) => HTMLElement} */
function feederKey(feeder) {
  /** @type {(text: string, shape: SVGElement) => HTMLElement} */
  const item = (text, shape) => html("span", {}, svg("svg", { width: 12, height: 12 }, shape), text);
  /** @type {(fill: string) => SVGElement} */
  const dot = (fill) => svg("circle", { cx: 6, cy: 6, r: 5, fill });
  return html("p", { class: "note key" },
    item("source", svg("path", { d: "M1,0l11,6l-11,6z", fill: "#1d2630" })),
    item("hub", svg("rect", { x: 1, y: 1, width: 10, height: 10, fill: "none", stroke: "#1d2630" })),
    item("low voltage", dot(voltageColour(-1))), item("high voltage", dot(voltageColour(1))), item("beyond a limit", dot(breachColour)),
    feeder.lines.some((line) => line.rating_kva) && item("above 90% of a rating", svg("path", { d: "M0,6h12", stroke: "#e0a100", "stroke-width": 4 })),
    html("span", {}, "Thicker lines carry more."));
}
