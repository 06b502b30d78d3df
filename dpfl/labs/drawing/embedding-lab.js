// EmbeddingLab: the FRT embedding level by level, and the stretch of one pair.

import { clamp, minBy, range, sortUnique, sum } from "../algorithms/arrays.js";
import { computeDistances } from "../algorithms/facility-location.js";
import {
  buildEmbedding,
  getMinDistance,
  getTreeDistance,
  sampleChoices,
} from "../algorithms/frt.js";
import { buildTree, findPath } from "../algorithms/hst.js";
import { createRandom } from "../algorithms/random.js";
import { createCache } from "./cache.js";
import {
  bold,
  button,
  controls,
  formatCount,
  formatNumber,
  instructions,
  readout,
  row,
  slider,
} from "./controls.js";
import { h } from "./dom.js";
import { createMap, getLetter } from "./map.js";
import { createSeed } from "./sampling.js";
import {
  bar,
  circle,
  computeTicks,
  createAxes,
  DASHED,
  DOTTED,
  getColour,
  INSET_TEXT,
  legend,
  line,
  lineSwatch,
  outline,
  panels,
  picture,
  rect,
  SYMBOL_CENTRE,
  splitWidth,
  swatch,
  text,
} from "./shapes.js";
import { computeColumns } from "./tree-layout.js";

/** @typedef {{points: number[][], lam: number, order: number[], shift: number, level: number, pair: number[]}} EmbeddingState */
/** @typedef {ReturnType<typeof buildEmbedding>} Embedding */
/** @typedef {{bins: number[], bound: number, mean: number, min: number, max: number}} StretchStatistics */

const LAMBDAS = [1.2, 1.3, 1.4, 1.5, 1.7, 2, 2.5, 3, 4];
/** A cluster has the colour of its first point in the order, so no two share one. */
const CLUSTER_COLOURS = [
  "client",
  "marked",
  "superset",
  "noisy",
  "opened",
  "histogram",
  "all-marked",
  "denoised",
  "paper",
  "location",
];

const BIN_COUNT = 50;
const TREE_COUNT = 1000;

/** @type {import("./mount.js").Lab<EmbeddingState>} */
export function createLab() {
  /** @type {ReturnType<typeof createCache<StretchStatistics>>} */
  const getStatistics = createCache();

  return (state, setState, width) => {
    const { points, lam, order, pair } = state;
    const d = computeDistances(points);
    const embedding = buildEmbedding(d, lam, state);
    const depth = embedding.radii.length - 1;
    const level = Math.min(state.level, depth);
    const resampleChoices = () =>
      setState(sampleChoices(points.length, createRandom(createSeed())));

    const distance = d[pair[0]][pair[1]];
    const treeDistance = getTreeDistance(d, lam, state, pair);
    const statistics = getStatistics([points, lam, pair], () => sampleStretches(d, lam, pair));

    const [left, right] = splitWidth(width, width > 620 ? 0.5 : 0.56);
    const map = createMap(left, points, (moved) => setState({ points: moved }));
    const handles = points.map((_, x) => {
      const selectPoint = () => setState({ pair: [pair[pair[1] === x ? 0 : 1], x] });
      return map.dragHandle(x, `Point ${getLetter(x)}`, selectPoint, pair.includes(x));
    });
    const chips = order.map((x) => {
      const isCentre = embedding.centres[level].includes(x);
      return h("span", { class: isCentre ? "lab-chip lab-centre" : "lab-chip" }, getLetter(x));
    });
    const names = pair.toSorted().map(getLetter).join(" and ");

    return [
      instructions(
        bold("Grow the tree. "),
        "In turn, each point claims what is still unclaimed in its ball. Drag a point, or use the arrow keys. Press two to pick a pair.",
      ),
      controls(
        row(
          button("Level down", () => setState({ level: level - 1 }), level > 0),
          button("Level up", () => setState({ level: level + 1 }), level < depth),
          button("Reshuffle", resampleChoices),
        ),
        slider("Base λ", LAMBDAS, lam, (value) => setState({ lam: value })),
      ),
      row(h("span", {}, "Order"), h("span", {}, chips)),
      panels(
        picture(
          left,
          map.height,
          "The points, their clusters, and the balls that claim them",
          drawBalls(map, state, embedding, level),
          handles,
        ),
        drawClusterTree(right, right < width ? map.height : 210, state, embedding, level),
        drawStretchChart(width, names, statistics, treeDistance / distance),
      ),
      legend(
        [lineSwatch("client", 12, { opacity: 0.5 }), "one colour, one cluster"],
        [
          circle(SYMBOL_CENTRE, 7, "background", { ...outline("client", 2), ...DASHED }),
          "a ball and its centre",
        ],
        [circle(SYMBOL_CENTRE, 7, "background", outline("foreground", 3)), "the pair"],
        [swatch("background", outline("location")), "1 km square"],
      ),
      readout(
        h("div", {}, describeLevel(order, embedding, level)),
        `${names} are ${formatNumber(distance)} km apart in the plane and ${formatNumber(treeDistance)} km in this tree: a `,
        bold(`stretch of ${formatNumber(treeDistance / distance)}`),
        `. Over ${formatCount(TREE_COUNT, "tree")} the mean is ${formatNumber(statistics.mean)}, the least ${formatNumber(statistics.min)} and the greatest ${formatNumber(statistics.max)}.`,
      ),
    ];
  };
}

/** A pair's stretch in many random trees. @param {number[][]} d @param {number} lam @param {number[]} pair @returns {StretchStatistics} */
function sampleStretches(d, lam, pair) {
  const distance = d[pair[0]][pair[1]];
  const bound = (2 * (lam * Math.max(...d.flat()) + getMinDistance(d))) / distance; // for any tree
  const samples = range(TREE_COUNT).map(
    (seed) => getTreeDistance(d, lam, sampleChoices(d.length, createRandom(seed)), pair) / distance,
  );
  const bins = range(BIN_COUNT).fill(0);
  for (const stretch of samples) bins[Math.floor((BIN_COUNT * stretch) / bound)]++;
  const mean = sum(samples) / TREE_COUNT;
  return { bins, bound, mean, min: Math.min(...samples), max: Math.max(...samples) };
}

/** The colour of each point's cluster. @param {number[]} order @param {number[]} clusters */
function getClusterColours(order, clusters) {
  return clusters.map(
    (cluster) => CLUSTER_COLOURS[order.findIndex((x) => clusters[x] === cluster)],
  );
}

/** The indices that share each value, in order of value. @param {number[]} values */
function groupIndices(values) {
  return sortUnique(values).map((value) => range(values.length).filter((x) => values[x] === value));
}

/**
 * @param {ReturnType<typeof createMap>} map @param {EmbeddingState} state
 * @param {Embedding} embedding @param {number} level
 */
function drawBalls(map, { points, order, pair }, { radii, centres, clusters }, level) {
  const positions = points.map(map.toPixels);
  const colours = getClusterColours(order, clusters[level]);
  const activeCentres = order.filter((x) => centres[level].includes(x));
  /** A ball has the colour of the first point that it claims. @param {number} x its centre */
  const getBallColour = (x) => colours[order.find((y) => centres[level][y] === x) ?? x];
  // Earlier balls are painted last, so that each shows only the region that it claims.
  const balls = activeCentres.toReversed().flatMap((x) => {
    const [position, radius] = [positions[x], radii[level] * map.pixelsPerKm];
    const animated = { class: "lab-animated" };
    const style = { "fill-opacity": 0.14, ...outline(getBallColour(x), 2), ...DASHED };
    return [
      circle(position, radius, "background", animated),
      circle(position, radius, getBallColour(x), { ...animated, ...style }),
    ];
  });
  const clusterShapes = groupIndices(clusters[level]).map((members) => {
    const [colour, memberPositions] = [colours[members[0]], members.map((x) => positions[x])];
    const edges = findSpanningTree(memberPositions).map((edge) => line(edge, colour, 13));
    const circles = memberPositions.map((position) => circle(position, 13, colour));
    return h("g", { opacity: 0.65 }, edges, circles);
  });
  return [
    balls,
    map.grid,
    clusterShapes,
    activeCentres.map((x) =>
      circle(positions[x], 17, "foreground", {
        fill: "none",
        ...outline(getBallColour(x), 3),
        ...DASHED,
      }),
    ),
    positions.map((position, x) =>
      circle(position, 9, "background", pair.includes(x) ? outline("foreground", 2.5) : {}),
    ),
    positions.map((position, x) => text(position, getLetter(x), INSET_TEXT)),
  ];
}

/** The edges of a Euclidean minimum spanning tree, by Prim's algorithm. @param {number[][]} positions */
function findSpanningTree(positions) {
  const [visited, unvisited] = [positions.slice(0, 1), new Set(positions.slice(1))];
  const edges = [];
  while (unvisited.size) {
    const candidates = visited.flatMap((from) => [...unvisited].map((to) => [from, to]));
    const edge = minBy(candidates, ([[x, y], [u, v]]) => Math.hypot(x - u, y - v));
    edges.push(edge);
    visited.push(edge[1]);
    unvisited.delete(edge[1]);
  }
  return edges;
}

/**
 * The tree, solid down to the current level.
 * @param {number} width @param {number} height @param {EmbeddingState} state
 * @param {Embedding} embedding @param {number} level
 */
function drawClusterTree(width, height, { lam, order, pair }, embedding, level) {
  const { radii, centres, clusters, parents } = embedding;
  const tree = buildTree(parents, lam);
  const columns = computeColumns(tree);
  const [left, right, depth] = [26, width - 44, radii.length - 1];
  const getY = (/** @type {number} */ l) => height - 30 - ((height - 60) * l) / depth;
  const getPosition = (/** @type {number} */ v) => [
    left + ((right - left) * (columns[v] + 0.5)) / centres[0].length,
    getY(tree.levels[v]),
  ];
  const labelStyle = { "font-size": 11, fill: getColour("muted"), class: undefined };
  const stride = Math.ceil((12 * depth) / (height - 60)); // levels between labels
  const levelLabels = radii.flatMap((radius, l) =>
    (l - level) % stride
      ? []
      : [
          text([12, getY(l)], `${l}`, labelStyle),
          text([width - 4, getY(l)], formatNumber(radius), { ...labelStyle, "text-anchor": "end" }),
        ],
  );
  const titles = [
    text([0, 9], "Level", { "text-anchor": "start" }),
    text([width - 2, 9], "Radius (km)", { "text-anchor": "end" }),
  ];
  const edges = parents.map(
    (parent, v) =>
      parent >= 0 &&
      (tree.levels[v] >= level
        ? line([getPosition(v), getPosition(parent)], "foreground", 1.5)
        : line([getPosition(v), getPosition(parent)], "location", 1, DOTTED)),
  );
  const path = findPath(tree, clusters[0][pair[0]], clusters[0][pair[1]]).map(getPosition);
  const colours = getClusterColours(order, clusters[level]);
  const clusterRoots = groupIndices(clusters[level]).map(([x]) =>
    circle(getPosition(clusters[level][x]), 7, colours[x], outline("foreground")),
  );
  const leaves = clusters[0].map((leaf, x) =>
    text([getPosition(leaf)[0], height - 12], getLetter(x), {
      "font-weight": pair.includes(x) ? 700 : 400,
    }),
  );
  return picture(width, height, "The tree of clusters, with the path between the pair", [
    [
      rect([0, getY(level) - 9], [width, getY(level) + 9], "band"),
      line(path, "foreground", 8, { opacity: 0.16 }),
    ],
    [...levelLabels, ...titles],
    edges,
    clusterRoots,
    leaves,
  ]);
}

/** @param {number[]} order @param {Embedding} embedding @param {number} level */
function describeLevel(order, { radii, centres, clusters }, level) {
  /** @type {(members: number[]) => string} */
  const joinLetters = (members) => members.map(getLetter).join("");
  const claims = order.flatMap((x) => {
    const members = range(order.length).filter((y) => centres[level][y] === x);
    return members.length ? [`${getLetter(x)} claims ${joinLetters(members)}`] : [];
  });
  const clusterMembers = groupIndices(clusters[level]);
  const allSingletons = centres[level].every((centre, x) => centre === x);
  return [
    bold(`Level ${level}, radius ${formatNumber(radii[level])} km. `),
    allSingletons ? "Each point claims only itself. " : `${claims.join("; ")}. `,
    `${formatCount(clusterMembers.length, "cluster")}: ${clusterMembers.map(joinLetters).join(", ")}.`,
    clusterMembers.length > claims.length && " Points that were parted higher up stay apart.",
  ];
}

/** @param {number} width @param {string} names @param {StretchStatistics} statistics @param {number} current */
function drawStretchChart(width, names, { bins, bound, mean }, current) {
  const ticks = computeTicks(bound).filter((tick) => tick <= bound);
  const xAxis = { title: `Stretch of ${names} (tree ÷ true distance)`, ticks, limits: [0, bound] };
  const maxCount = Math.max(...bins);
  const yAxis = { title: "Trees", ticks: [0, maxCount] };
  const { frame, toPixels } = createAxes(width, 112, xAxis, yAxis);
  const binWidth = bound / BIN_COUNT;
  const bars = bins.map((count, i) =>
    bar(toPixels((i + 0.05) * binWidth, 0), toPixels((i + 0.95) * binWidth, count), "location"),
  );
  // The two labels extend in opposite directions, and avoid the axis title and the right edge.
  const middle = clamp(toPixels((current + mean) / 2, 0)[0], 110, width - 70);
  /** @type {(stretch: number, isLeft: boolean, content: string, style: import("./dom.js").Attributes) => import("./dom.js").Child[]} */
  const drawMarker = (stretch, isLeft, content, style) => {
    const [x, y] = toPixels(stretch, maxCount);
    const [low, high] = isLeft ? [107, middle - 3] : [middle + 3, width - 67];
    const anchor = [clamp(x, low, high), y - 10];
    const label = text(anchor, content, { "text-anchor": isLeft ? "end" : "start" });
    return [line([toPixels(stretch, 0), [x, y - 2]], "foreground", 2, style), label];
  };
  const markers = [
    ...drawMarker(current, current < mean, "this tree", DOTTED),
    ...drawMarker(mean, current >= mean, "mean", {}),
  ];
  return picture(width, 112, "A histogram of the pair's stretch", [frame, bars, markers]);
}
