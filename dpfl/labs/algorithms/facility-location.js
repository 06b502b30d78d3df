// Facility location on a few points, as in chapter 1.
import { range, sortUnique, sum } from "./arrays.js";

/** @typedef {number[]} Point Its two coordinates. */

/** The matrix of Euclidean distances. @param {Point[]} points */
export function computeDistances(points) {
  return points.map(([x, y]) => points.map(([u, v]) => Math.sqrt((x - u) ** 2 + (y - v) ** 2)));
}

/**
 * Assign each location to the nearest facility, ties to the lowest index. Unused ones cost f too.
 * @param {number[][]} d @param {number[]} clients @param {number} f
 * @param {number[]} opened at least one location
 */
export function evaluateSolution(d, clients, f, opened) {
  const sites = sortUnique(opened);
  const assignment = d.map((row) => sites.reduce((best, s) => (row[s] < row[best] ? s : best)));
  const facility = f * sites.length;
  const connection = sum(assignment.map((s, v) => clients[v] * d[v][s]));
  return { opened: sites, assignment, facility, connection, total: facility + connection };
}

/**
 * The optimal solution with at least one facility, by brute force.
 * @param {number[][]} d @param {number[]} clients @param {number} f
 */
export function findOptimum(d, clients, f) {
  const locations = range(d.length);
  let best = evaluateSolution(d, clients, f, [0]);
  for (let mask = 2; mask < 2 ** d.length; mask++) {
    const opened = locations.filter((s) => mask & (1 << s));
    if (f * opened.length >= best.total) continue;
    const solution = evaluateSolution(d, clients, f, opened);
    if (solution.total < best.total) best = solution;
  }
  return best;
}
