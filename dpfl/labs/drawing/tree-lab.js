// TreeLab: the tree algorithm, step by step, with or without noise.

import { range } from "../algorithms/arrays.js";
import { treeOptimum } from "../algorithms/hst.js";
import {
  baseMarks,
  buildSolution,
  noisyMarks,
  prepare,
  supersetProbabilities,
} from "../algorithms/marking.js";
import { createRandom, getLaplaceTail, sampleLaplace } from "../algorithms/random.js";
import {
  bold,
  button,
  buttonGroup,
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
import { getColour, legend, lineSwatch, marker, SYMBOL_CENTRE, text } from "./shapes.js";
import {
  countBadge,
  drawRun,
  flipBadge,
  formatProbability,
  formatVertex,
  roundThreshold,
  supersetFrame,
} from "./tree-picture.js";

/**
 * @typedef {{parents: number[], clients: number[], facility_cost: number, epsilon: number,
 *   lam: number, noise: boolean, seed: number, step: string}} TreeState
 */
/** @typedef {import("./tree-picture.js").Run} Run */

const STEPS = ["thresholds", "noise", "marks", "min-set", "routes", "chances"];
/** The steps that only the private algorithm has, and what the base algorithm shows for each. */
const NOISY_STEPS = new Map([
  ["noise", "thresholds"],
  ["chances", "routes"],
]);
const EPSILONS = [0.05, 0.1, 0.15, 0.2, 0.3, 0.45, 0.6, 1, 3, 10, 30, 100, 300, 1000];
const LAMBDAS = [1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9];
const FACILITY_COSTS = [...range(12).map((i) => i + 1), 15, 20, 25, 30, 50, 100];

/** @param {TreeState} state @returns {Run} */
function runAlgorithm({ parents, lam, clients, facility_cost, epsilon, noise, seed }) {
  const setting = prepare(parents, lam, clients, facility_cost, epsilon);
  const random = createRandom(seed);
  const unitNoise = setting.counts.map(() => sampleLaplace(random));
  const exactMarks = baseMarks(setting);
  const solution = buildSolution(setting, noise ? noisyMarks(setting, unitNoise) : exactMarks);
  const noisyCounts = setting.tree.levels.map((level, v) =>
    noise && level < setting.cutoff
      ? setting.counts[v] + setting.scales[level] * unitNoise[v]
      : undefined,
  );
  const [vertexCount, probabilities] = [parents.length, supersetProbabilities(setting)];
  const flipped = range(vertexCount).filter((v) => solution.marked[v] !== exactMarks[v]);
  return { setting, solution, vertexCount, noisyCounts, flipped, probabilities };
}

/** @type {import("./mount.js").Lab<TreeState>} */
export function createLab() {
  let hasNoiseToggle = false; // the checkbox appears once noise has been on
  let editedIndex = -1; // the location whose count the reader last changed

  return (state, setState, width) => {
    const { facility_cost: f, epsilon, lam, noise, seed } = state;
    hasNoiseToggle ||= noise;
    const setClients = (/** @type {number[]} */ clients) => {
      editedIndex = clients.findIndex((count, i) => count !== state.clients[i]);
      setState({ clients });
    };
    const step = (!noise && NOISY_STEPS.get(state.step)) || state.step;
    // The probabilities are over all draws, so that step hides the marks of the current draw.
    const isShown = (/** @type {string} */ other) =>
      step === "chances" ? other === step : STEPS.indexOf(step) >= STEPS.indexOf(other);
    const run = runAlgorithm(state);
    /** @type {[string, string][]} */
    const steps = STEPS.filter((name) => noise || !NOISY_STEPS.has(name)).map((name) => [
      name,
      name === "chances" ? "probabilities" : name,
    ]);
    const resample = () =>
      setState({ seed: (seed + 1) % 2 ** 32, step: isShown("noise") ? step : "marks" });
    const legendText = (/** @type {string} */ content, /** @type {string} */ colour) =>
      text(SYMBOL_CENTRE, content, { fill: getColour(colour), "font-weight": 700 });

    return [
      instructions(
        bold(hasNoiseToggle ? "The private algorithm. " : "The base algorithm. "),
        "Press any step, and change the clients.",
      ),
      controls(
        slider("Facility cost f", FACILITY_COSTS, f, (value) => setState({ facility_cost: value })),
        slider("Privacy budget ε", EPSILONS, epsilon, (value) => setState({ epsilon: value })),
        slider("Base λ", LAMBDAS, lam, (value) => setState({ lam: value })),
      ),
      hasNoiseToggle &&
        row(
          checkbox("Noise", noise, (value) => setState({ noise: value })),
          noise && button("Draw again", resample),
        ),
      buttonGroup("Step", steps, step, (value) => setState({ step: value })),
      drawRun(width, run, isShown, noise, setClients),
      legend(
        run.setting.counts.length > run.vertexCount && [text(SYMBOL_CENTRE, "⋮"), "added roots"],
        [countBadge(SYMBOL_CENTRE, 8, 11), "clients below"],
        noise && isShown("noise") && [legendText("8", "noisy-text"), "with noise"],
        isShown("marks") && [marker(SYMBOL_CENTRE, 8, "marked"), "marked"],
        noise && isShown("marks") && [flipBadge(SYMBOL_CENTRE), "flipped"],
        isShown("min-set") && [supersetFrame(SYMBOL_CENTRE, 7), "super-set"],
        isShown("routes") && [marker(SYMBOL_CENTRE, 8, "opened"), "opened"],
        isShown("routes") && [lineSwatch("client", 2.5), "route"],
        isShown("chances") && [
          legendText("%", "superset-text"),
          "probability of being in the super-set",
        ],
      ),
      readout(
        h("div", { class: "lab-step-description" }, describeStep(step, state, run, editedIndex)),
      ),
    ];
  };
}

/** @param {string} step @param {TreeState} state @param {Run} run @param {number} editedIndex */
function describeStep(step, { epsilon, noise }, run, editedIndex) {
  const { setting, solution, vertexCount, flipped, probabilities } = run;
  const { tree, clients, counts, f, cutoff, thresholds, scales } = setting;
  /** @type {(vertices: number[]) => string} */
  const formatVertices = (vertices) =>
    vertices
      .map((v) => (v < vertexCount ? formatVertex(v) : `the added root at level ${tree.levels[v]}`))
      .join(", ") || "none";
  /** @type {(values: number[]) => string} */
  const formatByLevel = (values) =>
    values
      .slice(0, 2)
      .map((x, level) => `${formatNumber(x)} at level ${level}`)
      .join(cutoff > 2 ? ", " : " and ") + (cutoff > 2 ? ", and so on" : "");
  const largestLeaf = tree.layers[0][clients.indexOf(Math.max(...clients))];
  const focusLeaf = tree.layers[0][editedIndex] ?? largestLeaf;
  const smallestLeaf = tree.layers[0][clients.indexOf(Math.min(...clients))];
  /** @type {(leaf: number, probability: number) => string} */
  const formatLeaf = (leaf, probability) =>
    `${formatProbability(probability, !cutoff)} for ${formatVertex(leaf)} (${formatCount(counts[leaf], "client")})`;
  /** @type {(probability: (leaf: number) => number) => string} */
  const formatLeaves = (probability) =>
    [...new Set([focusLeaf, smallestLeaf])]
      .map((leaf) => formatLeaf(leaf, probability(leaf)))
      .join(" and ");

  if (step === "thresholds") {
    const ruleText = `A vertex earns a mark if its clients would together pay f or more to climb the edge above it. It needs ${formatByLevel(thresholds.map(roundThreshold))}. `;
    const cutoffText = `From the cut-off, level ${cutoff}, the edges are at least εf = ${Number((epsilon * f).toPrecision(3))} long, and every vertex is marked.`;
    return [bold("Thresholds. "), cutoff > 0 && ruleText, cutoffText];
  }
  if (step === "noise") {
    const ruleText = `Each count below level ${cutoff} gets Laplace noise, of scale ${formatByLevel(scales)}. Only a count that is several scales from its threshold is safe from it.`;
    return [
      bold("Noise. "),
      cutoff ? ruleText : "Every vertex is marked whatever its count, so none needs noise.",
    ];
  }
  if (step === "marks") {
    const markedByCount = range(vertexCount).filter(
      (v) => solution.marked[v] && tree.levels[v] < cutoff,
    );
    if (!noise || !cutoff)
      return [
        bold("Marks. "),
        `Every vertex from level ${cutoff} up is marked. Marked for their counts: ${formatVertices(markedByCount)}.`,
      ];
    const foundMarks = markedByCount.filter((v) => !flipped.includes(v));
    const [falseMarks, missedMarks] = [true, false].map((isMarked) =>
      flipped.filter((v) => solution.marked[v] === isMarked),
    );
    const getMarkProbability = (/** @type {number} */ leaf) =>
      getLaplaceTail((thresholds[0] - counts[leaf]) / scales[0]);
    return [
      bold("Marks. "),
      `Found: ${formatVertices(foundMarks)}. Missed marks: ${formatVertices(missedMarks)}. False marks: ${formatVertices(falseMarks)}.`,
      h("div", {}, `The probability of a mark is ${formatLeaves(getMarkProbability)}.`),
    ];
  }
  if (step === "min-set")
    return [
      bold("Min-set. "),
      `The marks with no mark below them form the super-set: ${formatVertices(solution.superset)}.`,
    ];
  if (step === "chances")
    return [
      bold("Probabilities. "),
      "A vertex is in the super-set if it is marked and nothing below it is. ",
      `Over all draws of the noise, the probability of that is ${formatLeaves((leaf) => probabilities[leaf])}.`,
    ];
  const optimalCost = treeOptimum(tree, clients, f);
  return [
    bold("Routes. "),
    `Each client goes to the nearest member of the super-set. Opened: ${formatVertices(solution.opened)}. Facility cost ${formatNumber(solution.facility)} + connection cost ${formatNumber(solution.connection)} = ${formatNumber(solution.total)}. Optimum: ${formatNumber(optimalCost)}. `,
    optimalCost > 0 && describeRatio(solution.total / optimalCost, 2),
  ];
}
