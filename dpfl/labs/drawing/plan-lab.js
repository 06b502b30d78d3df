// PlanLab: open and close facilities, and compare the cost with the optimum.
import { clamp, range, sortUnique, sum } from "../algorithms/arrays.js";
import {
  computeDistances,
  evaluateSolution,
  findOptimum,
} from "../algorithms/facility-location.js";
import {
  bold,
  button,
  buttonGroup,
  checkbox,
  controls,
  formatCount,
  formatNumber,
  instructions,
  readout,
  row,
  slider,
} from "./controls.js";
import { h } from "./dom.js";
import { createMap, findFarthestPoint, getLetter } from "./map.js";
import {
  bar,
  circle,
  computeTicks,
  createAxes,
  getColour,
  INSET_TEXT,
  legend,
  line,
  lineSwatch,
  marker,
  outline,
  panels,
  picture,
  SYMBOL_CENTRE,
  splitWidth,
  swatch,
  text,
} from "./shapes.js";

/** @typedef {{points: number[][], clients: number[], facility_cost: number, opened: number[]}} PlanState */
/** @typedef {ReturnType<typeof evaluateSolution>} Solution */

const FACILITY_COSTS = [0.5, ...range(20).map((i) => i + 1), 25, 30, 35, 40, 50, 60];

/** @type {import("./mount.js").Lab<PlanState>} */
export function createLab() {
  let [clientDelta, showOptimum] = [0, false]; // a press adds clientDelta clients, or toggles if 0

  return (state, setState, width) => {
    const { points, clients, facility_cost: f, opened } = state;
    const d = computeDistances(points);
    const solution = opened.length ? evaluateSolution(d, clients, f, opened) : undefined;
    const optimum = sum(clients) ? findOptimum(d, clients, f) : undefined;
    const [mapWidth, barsWidth] = splitWidth(width, 0.66);
    const map = createMap(mapWidth, points, (moved) => setState({ points: moved }));
    const lastIndex = points.length - 1;

    /** @param {number} v */
    function pressHamlet(v) {
      if (clientDelta)
        setState({ clients: clients.with(v, clamp(clients[v] + clientDelta, 0, 99)) });
      else if (opened.includes(v)) setState({ opened: opened.filter((s) => s !== v) });
      else setState({ opened: sortUnique([...opened, v]) });
    }
    const handles = points.map((_, v) => {
      const label = `Hamlet ${getLetter(v)}, ${formatCount(clients[v], "client")}`;
      return map.dragHandle(v, label, () => pressHamlet(v), opened.includes(v));
    });
    const addHamlet = () =>
      setState({ points: [...points, findFarthestPoint(points)], clients: [...clients, 1] });
    const removeHamlet = () =>
      setState({
        points: points.slice(0, lastIndex),
        clients: clients.slice(0, lastIndex),
        opened: opened.filter((s) => s !== lastIndex),
      });
    const setCost = (/** @type {number} */ value) => setState({ facility_cost: value });
    const layers = drawSolution(map, state, solution, showOptimum ? optimum : undefined);
    /** @type {[number, string][]} */
    const pressActions = [
      [0, "opens or closes"],
      [1, "adds a client"],
      [-1, "removes one"],
    ];

    return [
      instructions(
        bold("Plan it yourself. "),
        "Press a hamlet to open or close a facility there. Drag it, or use the arrow keys, to move it.",
      ),
      controls(
        slider("Facility cost f", FACILITY_COSTS, f, setCost, " km"),
        buttonGroup("Pressing a hamlet", pressActions, clientDelta, (value) => {
          clientDelta = value;
          setState({});
        }),
      ),
      panels(
        picture(mapWidth, map.height, "A map of the hamlets and your solution", layers, handles),
        drawCostBars(
          barsWidth,
          barsWidth < width ? map.height : 150,
          solution,
          optimum,
          showOptimum,
        ),
      ),
      legend(
        [circle(SYMBOL_CENTRE, 7, "background", outline("client", 2)), "clients"],
        [marker(SYMBOL_CENTRE, 8, "opened"), "your facility"],
        [lineSwatch("client"), "assignment"],
        [swatch("background", outline("location")), "1 km square"],
        [marker(SYMBOL_CENTRE, 9, "optimum"), "optimal facility"],
        [swatch("opened"), "facility cost"],
        [swatch("client"), "connection cost"],
      ),
      row(
        button("Add a hamlet", addHamlet, lastIndex < 9),
        button(`Remove ${getLetter(lastIndex)}`, removeHamlet, lastIndex > 1),
        checkbox("Show the optimal solution", showOptimum, (value) => {
          showOptimum = value;
          setState({});
        }),
      ),
      readout(...describeSolution(f, solution, optimum, showOptimum)),
    ];
  };
}

/**
 * @param {ReturnType<typeof createMap>} map @param {PlanState} state
 * @param {Solution} [solution] @param {Solution} [optimum]
 */
function drawSolution(map, { points, clients, opened }, solution, optimum) {
  const positions = points.map(map.toPixels);
  const r = map.pixelsPerKm < 35 ? 10 : 12;
  // Positions around each hamlet, ranked by clearance: first for its letter, second for a star.
  const segments = (solution?.assignment ?? []).map((s, v) => [positions[v], positions[s]]);
  const labelPositions = positions.map(([x, y], v) => {
    const others = positions.toSpliced(v, 1);
    /** @type {(candidate: number[]) => number} */
    const getClearance = (candidate) =>
      Math.min(
        r,
        ...segments.map((segment) => getSegmentDistance(candidate, segment)),
        ...others.map((position) => getSegmentDistance(candidate, [position, position]) - 1.5 * r),
      );
    const radius = (opened.includes(v) ? 2.3 : 1.85) * r;
    return [5, 1, 3, 7, 4, 0, 6, 2]
      .map((eighth) => (Math.PI * eighth) / 4)
      .map((angle) => [x + radius * Math.cos(angle), y + radius * Math.sin(angle)])
      .sort((a, b) => getClearance(b) - getClearance(a));
  });
  const connections = (solution?.assignment ?? []).map(
    (s, v) =>
      clients[v] > 0 &&
      line([positions[v], positions[s]], "client", 1.5 * Math.sqrt(Math.min(clients[v], 25))),
  );
  return [
    map.grid,
    connections,
    opened.map((s) => marker(positions[s], 1.8 * r, "opened")),
    positions.map((position, v) =>
      circle(position, r, "background", outline(clients[v] ? "client" : "location", 2)),
    ),
    positions.map((position, v) => text(position, `${clients[v]}`, INSET_TEXT)),
    positions.map((_, v) => text(labelPositions[v][0], getLetter(v), { fill: getColour("muted") })),
    (optimum?.opened ?? []).map((s) =>
      marker(labelPositions[s][1], 9, "optimum", outline("background")),
    ),
  ];
}

/** The distance from a point to a line segment. @param {number[]} point @param {number[][]} segment */
function getSegmentDistance([x, y], [[x1, y1], [x2, y2]]) {
  const [dx, dy] = [x2 - x1, y2 - y1];
  const t = clamp(((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x - x1 - t * dx, y - y1 - t * dy);
}

/**
 * The optimum's bar is split only if showOptimum, since the split gives its number of facilities.
 * @param {number} width @param {number} height @param {Solution | undefined} solution
 * @param {Solution | undefined} optimum @param {boolean} showOptimum
 */
function drawCostBars(width, height, solution, optimum, showOptimum) {
  const ticks = computeTicks(Math.max(1.08 * (solution?.total ?? 1), 1.6 * (optimum?.total ?? 1)));
  const formatTick = (/** @type {number} */ i) => ["yours", "optimum"][i];
  const xAxis = { title: "", ticks: [0, 1], limits: [-0.5, 1.5], formatTick };
  const { frame, toPixels } = createAxes(width, height + 16, xAxis, { title: "Cost (km)", ticks });
  const bars = [solution, optimum].flatMap((shown, i) => {
    if (!shown) return [];
    const [x, y] = toPixels(i, shown.total);
    const isHidden = shown === optimum && !showOptimum;
    const [split, colour] = isHidden ? [0, "location"] : [shown.facility, "client"];
    return [
      bar(toPixels(i - 0.33, 0), toPixels(i + 0.33, split), "opened"),
      bar(toPixels(i - 0.33, split), toPixels(i + 0.33, shown.total), colour),
      text([x, y - 9], formatNumber(shown.total), { "font-weight": 700 }),
    ];
  });

  return picture(width, height, "Your cost, beside the optimum", [frame, bars]);
}

/** @param {number} f @param {Solution | undefined} solution @param {Solution | undefined} optimum @param {boolean} showOptimum */
function describeSolution(f, solution, optimum, showOptimum) {
  if (!optimum) return ["There are no clients, so the optimum opens nothing and costs 0."];
  /** @type {(name: string, solution: Solution) => string} */
  const formatSolution = (name, { opened, connection, total }) =>
    `${name} (${opened.map(getLetter).join(", ")}): facility cost ${opened.length} × ${Number(f.toPrecision(4))} + connection cost ${formatNumber(connection)} = ${formatNumber(total)} km.`;
  const optimumText = h(
    "div",
    {},
    showOptimum
      ? formatSolution("Optimum", optimum)
      : `Optimum: ${formatNumber(optimum.total)} km.`,
  );
  if (!solution)
    return [h("div", {}, "Nothing is open, so the clients have nowhere to go."), optimumText];
  const ratio = solution.total / optimum.total;
  const ratioText =
    ratio < 1 + 1e-9
      ? "Your solution is optimal."
      : `Your solution costs ${formatNumber(ratio, ratio < 1.01 ? 4 : 2)} times the optimum.`;
  return [h("div", {}, formatSolution("Your solution", solution)), optimumText, bold(ratioText)];
}
