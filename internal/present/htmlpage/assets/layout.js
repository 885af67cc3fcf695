// Where a feeder's buses go in its drawing.

/**
 * A spot is a bus's place in a grid, and a node of a tree that spans the feeder.
 * @typedef {object} Spot
 * @property {number} column How many lines the bus is from its source.
 * @property {number} row Zero on the trunk, negative above it, and positive below it.
 * @property {?Spot} parent
 * @property {Spot[]} children
 * @property {number} reach The last column of the spot and its descendants.
 */

/**
 * A side is the space above the trunk, or the space below it.
 * @typedef {object} Side
 * @property {number} sign The sign of the side's rows.
 * @property {number[]} rowsInUse How many rows each column has in use. Index 0 is the root's column, -1.
 */

/**
 * Puts each bus in the column of its distance from the source. The longest run of buses is the
 * straight trunk, and each branch takes the nearest row in which it crosses nothing.
 * @type {(feeder: Feeder) => Map<number, Spot>}
 */
function layOut(feeder) {
  /**
   * The root is not drawn. It is the parent of all sources, of which a feeder can have several.
   * @type {Spot}
   */
  const root = { column: -1, row: 0, parent: null, children: [], reach: 0 };
  const spots = spanningTree(feeder, root);

  const childrenFirst = [...spots.values()].reverse();
  for (const { parent, reach } of childrenFirst) {
    if (parent) parent.reach = Math.max(parent.reach, reach);
  }

  const columnCount = columnIndex(root.reach) + 1;
  const sides = [-1, 1].map((sign) => ({ sign, rowsInUse: new Array(columnCount).fill(0) }));
  placeRun(root, 0, sides);
  return spots;
}

/**
 * Gives each bus a spot, breadth first from the sources. Returns the spots by the buses' IDs.
 * @type {(feeder: Feeder, root: Spot) => Map<number, Spot>}
 */
function spanningTree(feeder, root) {
  const neighbours = neighboursByBus(feeder);
  /** @type {Map<number, Spot>} */
  const spots = new Map();
  for (const bus of feeder.buses) {
    if (bus.source) spots.set(bus.id, addChildSpot(root));
  }
  // A loop over a Map also visits the entries that are added meanwhile, so the Map is the queue.
  for (const [id, spot] of spots) {
    for (const neighbour of neighbours.get(id) ?? []) {
      if (!spots.has(neighbour)) spots.set(neighbour, addChildSpot(spot));
    }
  }
  return spots;
}

/** @type {(feeder: Feeder) => Map<number, number[]>} */
function neighboursByBus(feeder) {
  /** @type {Map<number, number[]>} */
  const neighbours = new Map(feeder.buses.map((bus) => [bus.id, []]));
  for (const line of feeder.lines) {
    neighbours.get(line.from)?.push(line.to);
    neighbours.get(line.to)?.push(line.from);
  }
  return neighbours;
}

/** @type {(parent: Spot) => Spot} */
function addChildSpot(parent) {
  const column = parent.column + 1;
  const spot = { column, row: 0, parent, children: [], reach: column };
  parent.children.push(spot);
  return spot;
}

/**
 * Returns a column's index in a side's rowsInUse.
 * @type {(column: number) => number}
 */
function columnIndex(column) {
  return column + 1;
}

/**
 * Puts the longest run from a spot in one row, some rows from the trunk, and then places the run's branches.
 * The trunk's branches may take either side. Every other run has one side, on which its branches stay.
 * @type {(first: Spot, distance: number, sides: Side[]) => void}
 */
function placeRun(first, distance, sides) {
  const run = longestRun(first);
  for (const spot of run) {
    spot.row = distance * sides[0].sign;
  }
  if (distance > 0) {
    sides[0].rowsInUse.fill(distance, columnIndex(first.column), columnIndex(first.reach) + 1);
  }
  // The furthest and shortest branches come first, so that the others pass outside them.
  for (const spot of run.reverse()) {
    const branches = spot.children.slice(1);
    for (const branch of branches.reverse()) {
      placeBranch(branch, distance, sides);
    }
  }
}

/**
 * Follows the child that reaches furthest, down to a leaf. It sorts the children on its way, so
 * each spot's first child continues the run, and the others start branches.
 * @type {(first: Spot) => Spot[]}
 */
function longestRun(first) {
  const run = [];
  for (let spot = first; spot; spot = spot.children[0]) {
    spot.children.sort((a, b) => b.reach - a.reach);
    run.push(spot);
  }
  return run;
}

/**
 * Puts a branch in the nearest free row beyond its parent's, on whichever side that row is nearer.
 * @type {(branch: Spot, parentDistance: number, sides: Side[]) => void}
 */
function placeBranch(branch, parentDistance, sides) {
  const lastColumn = branch.reach + 1; // one more than the branch needs, to leave a gap after it
  const distances = sides.map((side) => {
    const inUse = side.rowsInUse.slice(columnIndex(branch.column), columnIndex(lastColumn) + 1);
    return 1 + Math.max(parentDistance, ...inUse);
  });
  const nearest = Math.min(...distances);
  placeRun(branch, nearest, [sides[distances.indexOf(nearest)]]);
}
