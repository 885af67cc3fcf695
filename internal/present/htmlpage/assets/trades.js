// Who trades with whom: ribbons from the sellers to the buyers.

/** With more hubs than this on one side, the smaller ones are drawn as one. */
const mostTraders = 7;

/** @typedef {{label: string, hub: ?string, kwh: number, top: number, filled: number}} Trader */

/**
 * Returns one side's traders, the largest first, and each hub's among them.
 * @type {(trades: Trade[], side: "buyer" | "seller", chosen: string) => {list: Trader[], of: Map<string, Trader>}}
 */
function traders(trades, side, chosen) {
  /** @type {Map<string, number>} */
  const totals = new Map();
  for (const trade of trades) totals.set(trade[side], (totals.get(trade[side]) ?? 0) + trade.kwh);
  /** @type {Trader} */
  const others = { label: "", hub: null, kwh: 0, top: 0, filled: 0 };
  /** @type {Map<string, Trader>} */
  const of = new Map();
  [...totals].sort((a, b) => b[1] - a[1]).forEach(([hub, kwh], rank) => {
    const named = totals.size <= mostTraders || rank < mostTraders - 1 || hub === chosen;
    of.set(hub, named ? { label: hub, hub, kwh, top: 0, filled: 0 } : others);
    if (!named) others.kwh += kwh;
  });
  const list = [...of.values()].filter((trader) => trader !== others);
  others.label = `${of.size - list.length} more`;
  return { list: others.kwh > 0 ? [...list, others] : list, of };
}

/** @type {(trades: Trade[], chosen: string, width: number) => SVGElement} */
function drawTrades(trades, chosen, width) {
  const sellers = traders(trades, "seller", chosen), buyers = traders(trades, "buyer", chosen);
  const labelWidth = Math.min(width * 0.28, 130), left = labelWidth + 6, right = width - left, leastRow = 30;
  const perKWh = 130 / trades.reduce((sum, trade) => sum + trade.kwh, 0);
  const drawing = svg("svg", { width, role: "img", "aria-label": "The energy that each seller gives to each buyer" });
  let height = 0;
  for (const { list, x, textX, anchor, title } of [
    { list: sellers.list, x: left - 6, textX: left - 12, anchor: "end", title: "Sellers" },
    { list: buyers.list, x: right, textX: right + 12, anchor: "start", title: "Buyers" },
  ]) {
    drawing.append(svg("text", { x: textX, y: 16, "text-anchor": anchor, class: "faint" }, title));
    let y = 24;
    for (const trader of list) {
      const thickness = trader.kwh * perKWh, row = Math.max(thickness, leastRow), middle = y + row / 2;
      trader.top = middle - thickness / 2;
      drawing.append(svg("g", trader.hub === null ? {} : { class: "choose", "data-hub": trader.hub }, svg("title", {}, trader.label),
        svg("rect", { x, y: trader.top, width: 6, height: Math.max(thickness, 1), fill: "#1d2630" }),
        svg("text", { x: textX, y: middle - 2, "text-anchor": anchor, class: trader.hub === chosen ? "strong" : "" }, shorten(trader.label, Math.floor(labelWidth / 8))),
        svg("text", { x: textX, y: middle + 11, "text-anchor": anchor, class: "faint" }, `${amount(trader.kwh)} kWh`)));
      y += row + 4;
    }
    height = Math.max(height, y);
  }
  for (const [i, seller] of sellers.list.entries()) {
    const sold = trades.filter((trade) => sellers.of.get(trade.seller) === seller);
    for (const buyer of buyers.list) {
      const kwh = sold.reduce((sum, trade) => sum + (buyers.of.get(trade.buyer) === buyer ? trade.kwh : 0), 0), thickness = kwh * perKWh;
      if (kwh === 0) continue;
      const from = seller.top + seller.filled + thickness / 2, to = buyer.top + buyer.filled + thickness / 2;
      seller.filled += thickness;
      buyer.filled += thickness;
      drawing.append(svg("path", {
        d: `M${left},${from}C${width / 2},${from} ${width / 2},${to} ${right},${to}`, fill: "none", "stroke-width": Math.max(thickness, 0.7),
        stroke: seller.hub === null ? grey : palette[i % palette.length], opacity: 0.45,
      }, svg("title", {}, `${seller.label} to ${buyer.label}: ${amount(kwh)} kWh`)));
    }
  }
  return fill(drawing, { height }, []);
}
