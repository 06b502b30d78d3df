// The FRT embedding of two or more distinct points, as in dpfl.frt.frt_by_definition.
import { sortUnique } from "./arrays.js";
import { samplePermutation } from "./random.js";

/** @typedef {{order: number[], shift: number}} Choices */

/** @param {number} n @param {import("./random.js").Random} random @returns {Choices} */
export function sampleChoices(n, random) {
  return { order: samplePermutation(n, random), shift: random() };
}

/** The minimum distance between two points. @param {number[][]} d */
export function getMinDistance(d) {
  let minimum = Infinity;
  for (const row of d) for (const x of row) if (x > 0 && x < minimum) minimum = x;
  return minimum;
}

/**
 * The radius of each level, up to the first at which the first centre reaches every point.
 * @param {number[][]} d @param {number} lam @param {Choices} choices
 */
export function computeRadii(d, lam, { order, shift }) {
  const [unit, farthest] = [getMinDistance(d) * lam ** -shift, Math.max(...d[order[0]])];
  const radii = [0];
  while (radii[radii.length - 1] < farthest) radii.push(unit + lam * radii[radii.length - 1]);
  return radii;
}

/**
 * The index in the order of the first point within the radius of x.
 * @param {number[][]} d @param {number[]} order @param {number} radius @param {number} x
 */
function findCentreRank(d, order, radius, x) {
  return order.findIndex((centre) => d[centre][x] <= radius);
}

/**
 * The tree of clusters. At level l, point x has the centre centres[l][x], and lies in the cluster
 * that is the vertex clusters[l][x].
 * @param {number[][]} d @param {number} lam @param {Choices} choices
 */
export function buildEmbedding(d, lam, choices) {
  const [n, radii] = [d.length, computeRadii(d, lam, choices)];
  const ranks = radii.map((radius) => d.map((_, x) => findCentreRank(d, choices.order, radius, x)));
  const parents = [-1];
  const clusters = [d.map(() => 0)];
  for (let level = radii.length - 2; level >= 0; level--) {
    const keys = clusters[0].map((cluster, x) => cluster * n + ranks[level][x]);
    const children = sortUnique(keys);
    clusters.unshift(keys.map((key) => parents.length + children.indexOf(key)));
    parents.push(...children.map((key) => Math.floor(key / n)));
  }
  const centres = ranks.map((levelRanks) => levelRanks.map((rank) => choices.order[rank]));
  return { radii, centres, clusters, parents };
}

/**
 * The distance in the tree between two points, whose paths meet one level above the highest level
 * at which their centres differ.
 * @param {number[][]} d @param {number} lam @param {Choices} choices @param {number[]} pair
 */
export function getTreeDistance(d, lam, choices, [x, y]) {
  const radii = computeRadii(d, lam, choices);
  const splitLevel = radii.findLastIndex(
    (r) => findCentreRank(d, choices.order, r, x) !== findCentreRank(d, choices.order, r, y),
  );
  return 2 * radii[splitLevel + 1];
}
