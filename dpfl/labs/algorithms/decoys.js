// The decoy tree of chapter 6, as in dpfl.examples.decoys.
import { range } from "./arrays.js";
import { buildSolution, noisyMarks, prepare, pruneMarks } from "./marking.js";
import { createRandom, sampleLaplace } from "./random.js";

/**
 * A root, f hamlets, and in each a client's leaf followed by m empty ones.
 * @param {number} f @param {number} m @param {number} epsilon
 */
export function buildDecoySetting(f, m, epsilon) {
  const leaves = range(f * (m + 1));
  const parents = [-1].concat(
    range(f).fill(0),
    leaves.map((i) => 1 + Math.floor(i / (m + 1))),
  );
  const clients = leaves.map((i) => (i % (m + 1) ? 0 : 1));
  return prepare(parents, 1.5, clients, f, epsilon);
}

/**
 * A Laplace variable for each vertex. Each hamlet has its own random stream, so that a vertex keeps
 * its noise when decoys or hamlets are added.
 * @param {import("./marking.js").Setting} setting @param {number} seed
 */
export function sampleDecoyNoise({ tree, f }, seed) {
  const seeds = createRandom(seed);
  const streams = range(f + 1).map(() => createRandom(seeds() * 2 ** 32));
  return tree.levels.map((level, v) => {
    const hamlet = [tree.parents[v], v][level] ?? 0;
    return sampleLaplace(streams[hamlet]);
  });
}

/**
 * Run the private algorithm with and without pruning, on the same noise.
 * @param {number} f @param {number} m @param {number} epsilon @param {number} seed
 */
export function runDecoyTrial(f, m, epsilon, seed) {
  const setting = buildDecoySetting(f, m, epsilon);
  const marked = noisyMarks(setting, sampleDecoyNoise(setting, seed));
  const pruned = buildSolution(setting, pruneMarks(setting.tree, marked));
  return { setting, unpruned: buildSolution(setting, marked), pruned };
}
