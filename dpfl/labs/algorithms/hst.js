// λ-HSTs with leaf edges of length 1, as in dpfl.HST, dpfl.tree_cost and dpfl.tree_optimum.
import { range, sortUnique, sum } from "./arrays.js";

/**
 * @typedef {object} Tree
 * @property {number[]} parents the parent of each vertex, and −1 for the root
 * @property {number[]} levels the level of each vertex
 * @property {number[][]} layers the vertices of each level, in order, from the leaves up
 * @property {number[]} heights the distance from each level to the leaves
 * @property {number} lam
 */

/**
 * The tree with these parents. If it is shallower than minDepth, roots are appended.
 * @param {number[]} baseParents @param {number} lam @returns {Tree}
 */
export function buildTree(baseParents, lam, minDepth = 0) {
  const parents = [...baseParents];
  /** @type {(v: number) => number} */
  const getDepth = (v) => (baseParents[v] < 0 ? 0 : 1 + getDepth(baseParents[v]));
  const depths = baseParents.map((_, v) => getDepth(v));
  const depth = depths.reduce((a, b) => Math.max(a, b));
  const levels = depths.map((vertexDepth) => depth - vertexDepth);
  for (let level = depth + 1; level <= minDepth; level++) {
    parents[parents.lastIndexOf(-1)] = parents.length;
    parents.push(-1);
    levels.push(level);
  }
  /** @type {number[][]} */
  const layers = range(Math.max(depth, minDepth) + 1).map(() => []);
  for (let v = 0; v < levels.length; v++) layers[levels[v]].push(v);
  const heights = layers.map((_, level) => sum(range(level).map((lower) => lam ** lower)));
  return { parents, levels, layers, heights, lam };
}

/** Visit each edge, from the leaves up. @param {Tree} tree @param {Visit} visit */
export function visitEdgesUp({ layers, parents }, visit) {
  for (const layer of layers.slice(0, -1)) for (const v of layer) visit(v, parents[v]);
}

/** Visit each edge, from the root down. @param {Tree} tree @param {Visit} visit */
export function visitEdgesDown({ layers, parents }, visit) {
  for (const layer of layers.slice(0, -1).reverse()) for (const v of layer) visit(v, parents[v]);
}

/** @typedef {(child: number, parent: number) => void} Visit */

/** The clients below each vertex. @param {Tree} tree @param {number[]} clients at each leaf */
export function subtreeCounts(tree, clients) {
  const counts = tree.parents.map(() => 0);
  for (let i = 0; i < clients.length; i++) counts[tree.layers[0][i]] = clients[i];
  visitEdgesUp(tree, (v, parent) => {
    counts[parent] += counts[v];
  });
  return counts;
}

/**
 * The vertices on the path from u to v.
 * @param {Pick<Tree, "parents" | "levels">} tree @param {number} u @param {number} v
 * @returns {number[]}
 */
export function findPath(tree, u, v) {
  if (u === v) return [u];
  return tree.levels[u] <= tree.levels[v]
    ? [u, ...findPath(tree, tree.parents[u], v)]
    : [...findPath(tree, u, tree.parents[v]), v];
}

/**
 * The cost of an assignment of leaves to vertices. Only facilities that serve a client count.
 * @param {Tree} tree @param {number[]} clients @param {number} f @param {number[]} assignment
 */
export function treeCost(tree, clients, f, assignment) {
  const { layers, levels, heights } = tree;
  const occupied = range(clients.length).filter((i) => clients[i] > 0);
  const connections = occupied.map((i) => {
    const topLevel = Math.max(...findPath(tree, layers[0][i], assignment[i]).map((v) => levels[v]));
    return clients[i] * (2 * heights[topLevel] - heights[levels[assignment[i]]]);
  });
  const opened = sortUnique(occupied.map((i) => assignment[i]));
  const [facility, connection] = [f * opened.length, sum(connections)];
  return { opened, facility, connection, total: facility + connection };
}

/**
 * The minimum cost with facilities at leaves, by the dynamic program of chapter 3.
 * @param {Tree} tree @param {number[]} clients @param {number} f
 */
export function treeOptimum(tree, clients, f) {
  const counts = subtreeCounts(tree, clients);
  const baseCost = tree.levels.map(() => 0); // if each child takes its cheaper option
  const regret = tree.levels.map((level) => (level ? Infinity : f)); // extra cost of a facility
  visitEdgesUp(tree, (v, parent) => {
    const openCost = baseCost[v] + regret[v];
    const connectCost = 2 * tree.heights[tree.levels[parent]] * counts[v];
    baseCost[parent] += Math.min(openCost, connectCost);
    regret[parent] = Math.min(regret[parent], Math.max(openCost - connectCost, 0));
  });
  const root = tree.parents.indexOf(-1);
  return counts[root] ? baseCost[root] + regret[root] : 0;
}
