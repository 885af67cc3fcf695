// The page's sections. A view with a health is the daemon's, and one without is a report.

/** The table lists no more pairs than this. */
const mostPairs = 200;

/** @type {(view: View) => void} */
function showHeader(view) {
  const { health, times } = view;
  document.title = `${view.site} · peerwatt`;
  show("site", view.site);
  const [style, state] = !health ? ["", "Simulation"] : !health.ready ? ["bad", "Not ready"]
    : view.warnings.length > 0 ? ["warn", "Running, with warnings"] : ["good", "All is well"];
  show("state", health?.dry_run ? `Dry run: ${state.toLowerCase()}` : state).className = style;
  const [from, to] = health ? times.slice(view.present) : [times[0], times[times.length - 1]];
  show("span", times.length > 0 && `${health ? "Present step: " : ""}${localTime(view, from, "full")} to ${localTime(view, to, health ? "clock" : "full")}`);

  const count = view.warnings.length;
  show("warnings", html("h2", {}, count === 1 ? "1 warning" : `${count} warnings`),
    html("ul", { tabindex: 0 }, ...view.warnings.map((warning) => html("li", {}, warning)))).hidden = count === 0;
}

/** @type {(view: View) => void} */
function showTiles(view) {
  /** @type {(id: string, title: string, value: string, unit: string, remark: string) => HTMLElement} */
  const tile = (id, title, value, unit, remark) =>
    html("div", { class: "tile", id }, note(title), html("b", {}, html("span", {}, value), html("small", {}, ` ${unit}`)), note(remark));
  const { statement, health, feeder, community } = view, tiles = [];
  if (statement) {
    const title = !health ? "Saved by trading" : view.settled ? "Saved last period" : "Saved this period";
    tiles.push(tile("saved", title, number(view.saving, view.decimals), view.currency, `${percent(view.relative_saving)}% against running alone`));
  }
  if (health && view.times.length > 0) {
    const trading = `${view.hubs.length - health.missing_hubs.length} of ${view.hubs.length} hubs in the market`;
    tiles.push(tile("traded", "Traded now", amount(community.traded_kw[view.present]), "kW", trading));
  } else if (statement) {
    tiles.push(tile("traded", "Traded", amount(statement.traded_kwh), "kWh", `between ${view.hubs.length} hubs`));
  }
  if (feeder) {
    const low = greatest(feeder.buses, (bus) => -bus.min_voltage), high = greatest(feeder.buses, (bus) => bus.max_voltage);
    const band = greatest(feeder.buses, (bus) => Math.abs(strain(bus).place) - Number(bus.source)).band;
    tiles.push(tile("voltage", health ? "Voltage now" : "Voltage", `${number(low.min_voltage, 3)}–${number(high.max_voltage, 3)}`, "pu", `limits ${band[0]} and ${band[1]}`));
    const rated = feeder.lines.filter((line) => line.rating_kva), busiest = rated.length > 0 && greatest(rated, loading);
    if (busiest) tiles.push(tile("loading", "Busiest line", percent(loading(busiest)), "%", `of the rating of line ${busiest.from}–${busiest.to}`));
  }
  if (feeder && statement) {
    const { tariff_revenue: revenue, extra_loss_cost: extra } = statement.feeder;
    const remark = extra < 0 ? `trading saved ${number(-extra, view.decimals)} of losses` : `for ${number(extra, view.decimals)} of extra losses`;
    tiles.push(tile("recovered", "Tariffs paid", number(revenue, view.decimals), view.currency, remark));
  }
  show("tiles", ...tiles);
}

/** @type {(view: View) => string} */
function coverage(view) {
  if (!view.health) return "Over the whole simulation.";
  return view.times.length > 0 ? `As planned from ${localTime(view, view.times[0], "moment")} to ${localTime(view, view.times[view.times.length - 1], "moment")}.` : "There is no plan yet.";
}

/** @type {(view: View, chosen: string) => void} */
function showDrawings(view, chosen) {
  byID("feeder").hidden = !view.feeder;
  if (view.feeder) {
    show("feeder", html("h2", {}, "Feeder"), note(view.health ? "As planned for the present step." : "Each bus and line at its worst."),
      drawFeeder(view, view.feeder, chosen, innerWidthOf(byID("feeder"))), feederKey(view.feeder));
  }
  show("trades", html("h2", {}, "Who trades with whom"), note(coverage(view)),
    view.trades.length > 0 ? drawTrades(view.trades, chosen, innerWidthOf(byID("trades"))) : view.times.length > 0 && html("p", {}, "No hubs trade."));
}

/** @type {(traded: number[], alone: number[]) => Trace[]} */
const againstAlone = (traded, alone) => [{ label: "with trading", values: traded, colour: palette[0] }, { label: "alone", values: alone, colour: grey, dashed: true }];

/** @type {(view: View) => void} */
function showCommunity(view) {
  const all = view.community, periods = view.statement?.tariff_periods ?? [];
  /** @type {Chart[]} */
  const charts = [
    { title: "Draw from the feeder", unit: "kW", decimals: 1, zero: true, traces: [{ label: "traded", values: all.traded_kw, colour: tint, filled: true }, ...againstAlone(all.net_kw, all.baseline_net_kw)] },
    { title: "The retailer's prices", unit: `${view.currency}/kWh`, decimals: 3, zero: true, traces: [{ label: "buy", values: all.buy }, { label: "sell", values: all.sell }] },
  ];
  if (all.loss_kw) {
    /** @type {(voltages: number[]) => (number | null)[]} */
    const known = (voltages) => voltages.map((v) => v || null);
    charts.push({ title: "Losses in the feeder", unit: "kW", decimals: 2, zero: true, traces: againstAlone(all.loss_kw, all.baseline_loss_kw) },
      { title: "Voltages", unit: "pu", decimals: 3, traces: [{ label: "lowest", values: known(all.min_voltage) }, { label: "highest", values: known(all.max_voltage) }] });
  }
  if (all.loss_kw && !view.health && periods.length > 1) {
    charts.push({
      title: "Tariffs against the cost of extra losses", unit: `${view.currency} a period`, decimals: view.decimals, zero: true,
      times: [periods[0].from, ...periods.map((p) => p.to)],
      traces: [{ label: "tariffs", values: periods.map((p) => p.tariff_revenue) }, { label: "extra losses", values: periods.map((p) => p.extra_loss_cost), dashed: true }],
    });
  }
  const hours = (Date.parse(view.times[1]) - Date.parse(view.times[0])) / 3600e3;
  const remark = view.health ? "The present step is shaded." : hours >= 24 && `Each value is the mean of ${hours} hours, and each voltage their extreme.`;
  addCharts(view, show("community", html("h2", {}, "All hubs"), note(`${coverage(view)} ${(view.times.length > 0 && remark) || ""}`)), charts);
}

/** @type {(view: View, chosen: string) => void} */
function showHub(view, chosen) {
  const hub = view.hubs.find((each) => each.name === chosen) ?? view.hubs[0];
  /** @type {(values: (device: Device) => (number | null)[] | undefined) => Trace[]} */
  const traces = (values) => hub.devices.flatMap((device, i) => {
    const own = values(device);
    return own ? [{ label: device.name, values: own, colour: palette[i % palette.length] }] : [];
  });
  const stores = hub.devices.flatMap((d) => (d.present_soc === undefined ? [] : `${d.name} is at ${number(100 * d.present_soc, 0)}%`));
  const facts = [
    view.feeder && `At bus ${hub.bus}.`, hub.private && "It is private, so its devices are not known here.",
    view.health?.missing_hubs.includes(hub.name) && "It is silent, and so does not trade.", stores.length > 0 && `Now ${stores.join(", ")}.`,
    hub.devices.length > 0 && "A device's power is positive when it supplies the hub.",
  ];
  addCharts(view, show("hub-plan", note(facts.filter(Boolean).join(" "))), [
    { title: "Draw from the feeder", unit: "kW", decimals: 1, zero: true, traces: [{ label: "traded", values: hub.bought_kw, colour: tint, filled: true }, ...againstAlone(hub.net_kw, hub.baseline_net_kw)] },
    { title: "Stores", unit: "% full", decimals: 0, range: [0, 100], traces: traces((d) => d.soc && [view.present === 0 ? d.present_soc : undefined, ...d.soc].map((soc) => (soc === undefined ? null : 100 * soc))) },
    { title: "Electricity by device", unit: "kW", decimals: 1, zero: true, traces: traces((d) => d.electric_kw) },
    { title: "Heat by device", unit: "kW", decimals: 1, zero: true, traces: traces((d) => d.heat_kw) },
  ]);
}

/** @type {(view: View, chosen: string) => void} */
function showSavings(view, chosen) {
  const { statement } = view, heading = html("h2", {}, view.settled ? "Savings" : "Savings so far");
  if (!statement) {
    show("savings", heading, note(view.hubs.some((hub) => hub.private) ? "Private hubs tell theirs when the period ends." : "No step of this period is billed yet."));
    return;
  }
  const hubs = new Map(view.hubs.map((hub) => [hub.name, hub]));
  /** @type {(name: string, alone: number, cost: number, share: ?number) => string[]} */
  const cells = (name, alone, cost, share) => [shorten(name, 24), ...[alone, cost, alone - cost].map((v) => number(v, view.decimals)), percent(share)];
  /** @type {(value: (bill: Bill) => number) => number} */
  const sum = (value) => statement.hubs.reduce((total, bill) => total + value(bill), 0);
  const span = `${localTime(view, statement.from, "full")} to ${localTime(view, statement.to, "full")}, in ${view.currency}.`;
  show("savings", heading, note(`${span} Trades are priced so that every hub saves about the same share of what it would pay alone.`),
    table(["Hub", "Alone", "Cost", "Saving", "%"],
      statement.hubs.map((bill) => ({
        cells: cells(bill.name, bill.baseline_cost, bill.cost, hubs.get(bill.name)?.relative_saving ?? null), hub: bill.name, chosen: bill.name === chosen,
      })),
      cells("Total", sum((bill) => bill.baseline_cost), sum((bill) => bill.cost), view.relative_saving)),
    statement.hubs.length > 9 && note(`The table scrolls through all ${statement.hubs.length} hubs.`),
    !view.settled && note("These can change until the period is settled."));
}

/** @type {(view: View, chosen: string) => void} */
function showTariffs(view, chosen) {
  const many = view.trades.length > mostPairs;
  const trades = view.trades.filter((trade) => !many || trade.buyer === chosen || trade.seller === chosen).slice(0, mostPairs);
  const which = many ? ` Of ${view.trades.length} pairs, these are the chosen hub's.` : "";
  show("tariffs", html("h2", {}, "Trades and tariffs"), note(`${coverage(view)} Each side pays the tariff to the network.${which}`),
    trades.length > 0 && table(["Seller", "Buyer", "kWh", `${view.currency}/kWh`], trades.map((trade) => ({
      cells: [shorten(trade.seller, 20), shorten(trade.buyer, 20), amount(trade.kwh), number(trade.tariff, 5)], chosen: false,
    }))));
}
