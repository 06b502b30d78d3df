// DecoyLab: empty leaves increase the private algorithm's ratio, and pruning reduces it.

import { clamp, range, sortUnique, sum } from "../algorithms/arrays.js";
import { buildDecoySetting, runDecoyTrial } from "../algorithms/decoys.js";
import { treeOptimum } from "../algorithms/hst.js";
import { createCache } from "./cache.js";
import {
  bold,
  button,
  checkbox,
  controls,
  describeRatio,
  formatCount,
  formatNumber,
  instructions,
  readout,
  row,
  slider,
} from "./controls.js";
import { h } from "./dom.js";
import { createSeed } from "./sampling.js";
import {
  centredRect,
  circle,
  computeTicks,
  createAxes,
  DOTTED,
  getColour,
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

/** @typedef {{hamlets: number, decoys: number, epsilon: number, prune: boolean, seed: number}} DecoyState */
/** @typedef {ReturnType<typeof runDecoyTrial>} Trial */
/** @typedef {{unpruned: number[], pruned: number[]}} Curves The ratio for each number of decoys. */

const DECOY_COUNTS = [0, 1, 2, 4, 8, 16];
const HAMLET_COUNTS = [9, 16, 25, 36, 49, 64, 81, 100];
const EPSILONS = [0.25, 0.5, 1, 2, 4, 10];
const MAX_DRAW_COUNT = 20;

/** @type {import("./mount.js").Lab<DecoyState>} */
export function createLab() {
  /** @type {ReturnType<typeof createCache<Map<number, Curves>>>} the latest draws, by seed */
  const getDraws = createCache();

  return (state, setState, width) => {
    const { hamlets: f, decoys: m, epsilon, prune, seed } = state;
    const decoyCounts = sortUnique([...DECOY_COUNTS, m]);
    const baseSetting = buildDecoySetting(f, 0, epsilon); // decoys do not change the optimum
    const optimalCost = treeOptimum(baseSetting.tree, baseSetting.clients, f);
    const trial = runDecoyTrial(f, m, epsilon, seed);
    const draws = getDraws([f, epsilon, decoyCounts], () => new Map());
    if (!draws.has(seed)) {
      const trials = decoyCounts.map((other) =>
        other === m ? trial : runDecoyTrial(f, other, epsilon, seed),
      );
      draws.set(seed, {
        unpruned: trials.map(({ unpruned }) => unpruned.total / optimalCost),
        pruned: trials.map(({ pruned }) => pruned.total / optimalCost),
      });
      if (draws.size > MAX_DRAW_COUNT) draws.delete([...draws.keys()][0]);
    }
    const method = prune ? "pruned" : "unpruned";
    const mean =
      sum([...draws.values()].map((curves) => curves[method][decoyCounts.indexOf(m)])) / draws.size;
    const [left, right] = splitWidth(width, width > 620 ? 0.45 : 0.56);

    return [
      instructions(
        bold("Break it. "),
        "This is the tree from above. Each square is a hamlet, and its dots are houses. Add empty houses, the decoys.",
      ),
      controls(
        slider("Decoys in each", DECOY_COUNTS, m, (decoys) => setState({ decoys })),
        slider("Hamlets, cost f", HAMLET_COUNTS, f, (hamlets) => setState({ hamlets })),
        slider("Privacy budget ε", EPSILONS, epsilon, (value) => setState({ epsilon: value })),
      ),
      row(
        checkbox("Prune the marks", prune, (value) => setState({ prune: value })),
        button("Draw the noise again", () => setState({ seed: createSeed() })),
      ),
      panels(
        drawHamlets(left, state, trial),
        drawRatioChart(right, right < width ? left + 22 : 190, state, decoyCounts, draws),
      ),
      legend(
        [circle(SYMBOL_CENTRE, 4, "client"), "client"],
        [circle(SYMBOL_CENTRE, 2, "location"), "decoy"],
        [circle(SYMBOL_CENTRE, 2.5, "background", outline("muted")), "hamlet's vertex"],
        [circle(SYMBOL_CENTRE, 4, "marked"), "marked house"],
        [swatch("background", outline("marked", 2)), "marked hamlet"],
        prune && [circle(SYMBOL_CENTRE, 3.5, "background", outline("marked")), "pruned mark"],
        prune &&
          !trial.pruned.marked[0] && [
            swatch("background", { ...outline("marked"), ...DOTTED }),
            "pruned hamlet",
          ],
        [marker(SYMBOL_CENTRE, 7, "opened"), "opened"],
        [lineSwatch("client", 1), "assignment"],
        [lineSwatch("paper", 3), "without pruning"],
        prune && [lineSwatch("pruned", 3), "with pruning"],
        draws.size > 1 && [lineSwatch("paper", 1, { opacity: 0.4 }), "earlier draws"],
      ),
      readout(
        ...describeTrial(state, trial, optimalCost),
        draws.size > 1 && ` Mean of the last ${draws.size} draws: ${formatNumber(mean)}.`,
      ),
    ];
  };
}

/** @param {number} width @param {DecoyState} state @param {Trial} trial */
function drawHamlets(width, { hamlets: f, decoys: m, prune }, { setting, unpruned, pruned }) {
  const [{ tree }, solution] = [setting, prune ? pruned : unpruned];
  const columnCount = Math.ceil(Math.sqrt(f));
  const [cellSize, top] = [width / columnCount, 22];
  const getCellCentre = (/** @type {number} */ i) => [
    cellSize * ((i % columnCount) + 0.5),
    top + cellSize * (Math.floor(i / columnCount) + 0.5),
  ];
  // The decoys lie on a Fermat spiral around the client's leaf.
  const offsets = range(m + 1).map((k) => {
    const radius = k && cellSize * (0.12 + 0.29 * Math.sqrt(k / Math.max(m, 8)));
    return [radius * Math.cos(2.4 * k), radius * Math.sin(2.4 * k)];
  });
  /** @param {number} v */
  function getPosition(v) {
    if (tree.levels[v] > 1) return [width / 2, 10];
    const [x, y] = getCellCentre((tree.levels[v] ? v : tree.parents[v]) - 1);
    const [dx, dy] = tree.levels[v]
      ? [-0.33 * cellSize, -0.33 * cellSize]
      : offsets[(v - f - 1) % (m + 1)];
    return [x + dx, y + dy];
  }
  /** One path for all dots, since there can be thousands. @type {(vertices: number[], colour: string, size: number) => import("./dom.js").Child} */
  const drawDots = (vertices, colour, size) => {
    const d = vertices
      .map((v) => `M${getPosition(v).map((x) => Math.round(10 * x) / 10)}h0`)
      .join("");
    return h("path", { d, ...outline(colour, size), "stroke-linecap": "round" });
  };
  const dotSize = clamp(cellSize / 30, 1.2, 3);
  const leaves = tree.layers[0];
  const clientLeaves = leaves.filter((v) => setting.counts[v]);
  const prunedLeaves = leaves.filter((v) => unpruned.marked[v] && !solution.marked[v]);
  const halfSize = cellSize / 2 - 2;
  const squares = range(f).map((i) => {
    const style = solution.marked[i + 1]
      ? outline("marked", 2)
      : unpruned.marked[i + 1]
        ? { ...outline("marked"), ...DOTTED }
        : outline("border");
    return centredRect(getCellCentre(i), [halfSize, halfSize], "background", { rx: 4, ...style });
  });
  const connections = clientLeaves.map((v, i) => {
    const facility = solution.assignment[i * (m + 1)];
    const isLocal = facility === i + 1 || tree.parents[facility] === i + 1;
    return line([getPosition(v), getPosition(facility)], "client", isLocal ? 1.5 : 1, {
      opacity: isLocal ? 1 : 0.3,
    });
  });
  const markedLeaves = leaves.filter((v) => solution.marked[v]);
  const labelStyle = { "text-anchor": "start", fill: getColour("muted") };
  const hasUpperFacility = solution.opened.some((v) => tree.levels[v] > 1);
  return picture(
    width,
    top + cellSize * Math.ceil(f / columnCount),
    "The hamlets, their marked houses and the open facilities",
    [
      squares,
      [drawDots(leaves, "location", dotSize)],
      [
        drawDots(tree.layers[1], "muted", 3.4 * dotSize),
        drawDots(tree.layers[1], "background", 2.2 * dotSize),
      ],
      [
        drawDots(prunedLeaves, "marked", 3 * dotSize),
        drawDots(prunedLeaves, "background", 1.8 * dotSize),
        drawDots(markedLeaves, "marked", 3.2 * dotSize),
      ],
      connections,
      [drawDots(clientLeaves, "client", 4 * dotSize)],
      solution.opened.map((v) =>
        marker(getPosition(v), Math.max(3.6 * dotSize, 5.5), "opened", outline("background")),
      ),
      [hasUpperFacility && text([width / 2 + 12, 10], "above the hamlets", labelStyle)],
    ],
  );
}

/**
 * The curves end at the current number of decoys.
 * @param {number} width @param {number} height @param {DecoyState} state
 * @param {number[]} decoyCounts @param {Map<number, Curves>} draws
 */
function drawRatioChart(width, height, { hamlets, decoys, prune, seed }, decoyCounts, draws) {
  const shownCounts = decoyCounts.filter((m) => m <= decoys);
  const lastIndex = shownCounts.length - 1;
  /** @type {(keyof Curves)[]} */
  const methods = prune ? ["unpruned", "pruned"] : ["unpruned"];
  const ratios = [...draws.values()].flatMap((curves) =>
    methods.flatMap((method) => curves[method].slice(0, shownCounts.length)),
  );
  const xAxis = {
    title: "Decoys in each hamlet",
    ticks: DECOY_COUNTS,
    limits: [0, Math.max(...decoyCounts)],
    transform: Math.log1p,
  };
  const { frame, toPixels } = createAxes(width, height, xAxis, {
    title: "Approximation ratio",
    ticks: computeTicks(Math.max(hamlets / 5, ...ratios)),
  });
  const curves = [...draws].flatMap(([curveSeed, curve]) =>
    methods.map((method) => {
      const points = shownCounts.map((m, i) => toPixels(m, curve[method][i]));
      const colour = method === "pruned" ? "pruned" : "paper";
      if (curveSeed !== seed) return line(points, colour, 1, { opacity: 0.4 });
      const [x, y] = points[lastIndex];
      // If two labels would overlap, the lower one goes below its point.
      const [, otherY] = toPixels(0, curve[method === "pruned" ? "unpruned" : "pruned"][lastIndex]);
      const isBelow = prune && y - otherY < 24 && (method === "pruned" ? y >= otherY : y > otherY);
      const position = [clamp(x, 54, width - 16), y + (isBelow ? 13 : -13)];
      const label = text(position, formatNumber(curve[method][lastIndex]), { "font-weight": 700 });
      const markers = points.map((point) => circle(point, 4, colour));
      return h("g", {}, line(points, colour, 3), markers, label);
    }),
  );
  const alt = "The approximation ratio against the number of decoys";
  return picture(width, height, alt, [frame, curves]);
}

/** @param {DecoyState} state @param {Trial} trial @param {number} optimalCost */
function describeTrial({ hamlets, decoys, prune }, { setting, unpruned, pruned }, optimalCost) {
  const [{ tree, counts }, solution] = [setting, prune ? pruned : unpruned];
  const emptyLeaves = tree.layers[0].filter((v) => !counts[v]);
  const [markedCount, keptCount] = [unpruned, pruned].map(({ marked }) =>
    formatNumber(emptyLeaves.filter((v) => marked[v]).length, 0),
  );
  const marksText = decoys
    ? `The noise marked ${markedCount} of ${formatCount(hamlets * decoys, "decoy")}.`
    : "There are no decoys yet.";
  const pruningText = pruned.marked[0]
    ? ` Pruning drops the marks in unmarked hamlets, which leaves ${keptCount} on decoys.`
    : " This draw missed a mark above the hamlets, so pruning drops all the marks below that one.";
  const costText = `${formatCount(solution.opened.length, "facility", "facilities")} open: facility cost ${formatNumber(solution.facility, 0)} + connection cost ${formatNumber(solution.connection, 0)} = ${formatNumber(solution.total, 0)}. Optimum: ${formatNumber(optimalCost, 0)}. `;
  return [
    h("div", {}, marksText, prune && pruningText),
    costText,
    describeRatio(solution.total / optimalCost, 1),
  ];
}
