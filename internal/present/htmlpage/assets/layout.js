// Where a feeder's buses go in its drawing.

/** @typedef {{column: number, row: number, parent: ?Spot, children: Spot[], reach: number}} Spot */

/**
 * Puts each bus in the column of its distance from the source. The longest run is straight,
 * and each branch takes the nearest row in which it crosses nothing.
 * @type {(feeder: Feeder) => Map<number, Spot>}
 */
function layOut(feeder) {
  /** @type {Map<number, number[]>} */
  const neighbours = new Map(feeder.buses.map((bus) => [bus.id, []]));
  for (const line of feeder.lines) {
    neighbours.get(line.from)?.push(line.to);
    neighbours.get(line.to)?.push(line.from);
  }
  /** @type {Map<number, Spot>} */
  const spots = new Map();
  /** @type {(id: number, parent: Spot) => void} */
  const hang = (id, parent) => {
    const spot = { column: parent.column + 1, row: 0, parent, children: [], reach: parent.column + 1 };
    spots.set(id, spot);
    parent.children.push(spot);
  };
  /** @type {Spot} */
  const root = { column: -1, row: 0, parent: null, children: [], reach: 0 };
  for (const bus of feeder.buses) if (bus.source) hang(bus.id, root);
  for (const [id, spot] of spots) for (const next of neighbours.get(id) ?? []) if (!spots.has(next)) hang(next, spot);
  for (const spot of [...spots.values()].reverse()) if (spot.parent) spot.parent.reach = Math.max(spot.parent.reach, spot.reach);

  // How many rows each column has in use, above the straight run and below it.
  const used = [-1, 1].map((sign) => ({ sign, rows: new Array(root.reach + 2).fill(0) }));
  /** @type {(first: Spot, distance: number, sides: typeof used) => void} */
  const place = (first, distance, sides) => {
    const run = [];
    for (let spot = first; spot; spot = spot.children.sort((a, b) => b.reach - a.reach)[0]) {
      spot.row = distance * sides[0].sign;
      run.push(spot);
    }
    if (distance > 0) sides[0].rows.fill(distance, first.column + 1, first.reach + 2);
    for (const spot of run.reverse()) {
      for (const branch of spot.children.slice(1).reverse()) {
        /** @type {(side: typeof used[0]) => number} */
        const free = (side) => 1 + Math.max(distance, ...side.rows.slice(branch.column + 1, branch.reach + 3));
        const side = sides.reduce((best, each) => (free(each) < free(best) ? each : best));
        place(branch, free(side), [side]);
      }
    }
  };
  place(root, 0, used);
  return spots;
}
