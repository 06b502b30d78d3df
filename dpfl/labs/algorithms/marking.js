// The base and the private algorithm, as in dpfl.marking and dpfl.superset.

import { range } from "./arrays.js";
import { buildTree, subtreeCounts, treeCost, visitEdgesDown, visitEdgesUp } from "./hst.js";
import { getLaplaceTail } from "./random.js";

/** @typedef {import("./hst.js").Tree} Tree */
/** @typedef {ReturnType<typeof prepare>} Setting */

/**
 * Find the cut-off level, extend the tree to it, and give each level below it a threshold and
 * a noise scale.
 * @param {number[]} parents @param {number} lam @param {number[]} clients
 * @param {number} f @param {number} epsilon
 */
export function prepare(parents, lam, clients, f, epsilon) {
  let cutoff = 0;
  while (lam ** cutoff < epsilon * f) cutoff++;
  const tree = buildTree(parents, lam, cutoff);
  const eta = Math.sqrt(lam);
  const c = (eta - 1) / eta ** 2;
  const thresholds = range(cutoff).map((level) => f / lam ** level);
  const scales = range(cutoff).map((level) => f / (c * eta ** (cutoff + level)));
  return { tree, clients, f, cutoff, thresholds, scales, counts: subtreeCounts(tree, clients) };
}

/** @param {Setting} setting */
export function baseMarks({ tree, counts, f, cutoff }) {
  return tree.levels.map((level, v) => level >= cutoff || counts[v] * tree.lam ** level >= f);
}

/** @param {Setting} setting @param {number[]} noise a Laplace variable for each vertex */
export function noisyMarks({ tree, counts, cutoff, thresholds, scales }, noise) {
  return tree.levels.map(
    (level, v) => level >= cutoff || counts[v] + scales[level] * noise[v] >= thresholds[level],
  );
}

/** Keep a mark only if every ancestor is marked too. @param {Tree} tree @param {boolean[]} marked */
export function pruneMarks(tree, marked) {
  const kept = [...marked];
  visitEdgesDown(tree, (v, parent) => {
    kept[v] &&= kept[parent];
  });
  return kept;
}

/** The marked vertices with no mark below them. @param {Tree} tree @param {boolean[]} marked */
export function minSet(tree, marked) {
  const markBelow = marked.map(() => false);
  visitEdgesUp(tree, (v, parent) => {
    markBelow[parent] ||= marked[v] || markBelow[v];
  });
  return range(marked.length).filter((v) => marked[v] && !markBelow[v]);
}

/**
 * For each leaf, the nearest member of the super-set: ties go to the lowest index.
 * @param {Tree} tree @param {number[]} superset
 */
export function closestFacility(tree, superset) {
  const { levels, heights } = tree;
  // From above, the nearest member of a subtree is its highest.
  const nearest = levels.map(() => -1);
  for (const v of superset) nearest[v] = v;
  visitEdgesUp(tree, (v, parent) => {
    const [a, b] = [nearest[v], nearest[parent]];
    if (a >= 0 && (b < 0 || (levels[a] - levels[b] || b - a) > 0)) nearest[parent] = a;
  });
  // The path from a leaf to its facility peaks at v, unless a path through an ancestor is shorter.
  const distance = nearest.map((s, v) =>
    s < 0 ? Infinity : 2 * heights[levels[v]] - heights[levels[s]],
  );
  visitEdgesDown(tree, (v, parent) => {
    if (distance[parent] < distance[v])
      [distance[v], nearest[v]] = [distance[parent], nearest[parent]];
  });
  return tree.layers[0].map((leaf) => nearest[leaf]);
}

/** The super-set, assignment and cost for these marks. @param {Setting} setting @param {boolean[]} marked */
export function buildSolution({ tree, clients, f }, marked) {
  const superset = minSet(tree, marked);
  const assignment = closestFacility(tree, superset);
  return { marked, superset, assignment, ...treeCost(tree, clients, f, assignment) };
}

/** The exact probability that the noise puts each vertex in the super-set. @param {Setting} setting */
export function supersetProbabilities({ tree, counts, cutoff, thresholds, scales }) {
  const marked = tree.levels.map((level, v) =>
    level >= cutoff ? 1 : getLaplaceTail((thresholds[level] - counts[v]) / scales[level]),
  );
  const noMarkBelow = marked.map(() => 1);
  visitEdgesUp(tree, (v, parent) => {
    noMarkBelow[parent] *= (1 - marked[v]) * noMarkBelow[v];
  });
  return marked.map((probability, v) => probability * noMarkBelow[v]);
}
