// AttackLab: distinguish two neighbouring counts from one noisy release.
import { clamp, range, sortUnique } from "../algorithms/arrays.js";
import {
  getReleaseDensity,
  getReleaseProbability,
  sampleNoisyCount,
} from "../algorithms/noisy-count.js";
import { createRandom } from "../algorithms/random.js";
import { createCache } from "./cache.js";
import {
  bold,
  button,
  controls,
  formatCount,
  formatNumber,
  formatPercent,
  instructions,
  readout,
  row,
  slider,
  table,
} from "./controls.js";
import { h } from "./dom.js";
import { createSeed, SampleAccumulator } from "./sampling.js";
import {
  bar,
  circle,
  computeTicks,
  createAxes,
  DASHED,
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
  swatch,
  text,
} from "./shapes.js";

/** @typedef {{epsilon: number, clients: number}} AttackState */
/** @typedef {{release: number, isPresent: boolean, isCorrect: boolean}} Guess */
/** @typedef {number[][]} Histograms For each neighbour, the number of releases in each bin. */

const EPSILONS = [0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1, 1.5, 2, 3];
const BIN_COUNT = 16;
const BATCH_SIZE = 10_000;
/** The colour of each neighbour: without the extra client, and with. */
const NEIGHBOUR_COLOURS = ["client", "noisy"];
const TRANSLUCENT = { "fill-opacity": 0.45 };

/**
 * The edges of the histograms' bins. The middle one lies between the two counts, and the bins are
 * an integer number of clients wide, enough to hold nearly every release.
 * @param {AttackState} state
 */
function computeBinEdges({ epsilon, clients }) {
  const binWidth = Math.ceil(0.7 / epsilon);
  return range(BIN_COUNT + 1).map((i) => clients + 0.5 + binWidth * (i - BIN_COUNT / 2));
}

/** @type {import("./mount.js").Lab<AttackState>} */
export function createLab() {
  /** @type {SampleAccumulator<Histograms>} */
  const samples = new SampleAccumulator(2 * BATCH_SIZE);
  samples.addSamples(BATCH_SIZE);
  let roundSeed = createSeed();
  /** @type {ReturnType<typeof createCache<Guess[]>>} */
  const getGuesses = createCache();

  return (state, setState, width) => {
    const { epsilon, clients } = state;
    // A change starts a new game, since the same noise at a larger ε would reveal the answer.
    const guesses = getGuesses([epsilon, clients], () => {
      roundSeed++;
      return [];
    });
    const roundRandom = createRandom(roundSeed);
    const isPresent = roundRandom() < 0.5;
    const release = sampleNoisyCount(clients + Number(isPresent), epsilon, roundRandom);
    const [withoutLabel, withLabel] = [clients, clients + 1].map((n) => formatCount(n, "client"));
    const question = ["The release is ", bold(formatNumber(release)), ". Your guess?"];
    const guessButtons = [false, true].map((answer) =>
      button(answer ? withLabel : withoutLabel, () => {
        guesses.push({ release, isPresent, isCorrect: answer === isPresent });
        roundSeed++;
        setState({});
      }),
    );
    const addSamples = () => {
      samples.addSamples(BATCH_SIZE);
      setState({});
    };
    const edges = computeBinEdges(state);
    const emptyHistograms = NEIGHBOUR_COLOURS.map(() => range(BIN_COUNT).fill(0));
    const binCounts = samples.aggregate(state, emptyHistograms, (histograms, seed) => {
      const random = createRandom(seed);
      histograms.forEach((bins, added) => {
        const sample = sampleNoisyCount(clients + added, epsilon, random);
        const bin = Math.floor((sample - edges[0]) / (edges[1] - edges[0]));
        if (bin in bins) bins[bin]++;
      });
    });
    const rows = range(BIN_COUNT).map((i) => [
      `${formatNumber(edges[i])} to ${formatNumber(edges[i + 1])}`,
      ...binCounts.map((bins) => formatNumber(bins[i], 0)),
    ]);

    return [
      instructions(
        bold("Be the adversary. "),
        `A coin decides whether a house has ${clients} or ${withLabel}. The parish releases the count plus noise of average size 1/\u2060ε.`,
      ),
      controls(
        slider("Privacy budget ε", EPSILONS, epsilon, (value) => setState({ epsilon: value })),
        button(`Draw ${formatNumber(BATCH_SIZE, 0)} more`, addSamples),
      ),
      row(h("span", { role: "status" }, question), row(...guessButtons)),
      panels(
        drawHistograms(width, state, binCounts, samples.size, release, guesses),
        drawLikelihoodRatios(width, state, binCounts),
      ),
      legend(
        [swatch("client", TRANSLUCENT), withoutLabel],
        [swatch("noisy", TRANSLUCENT), withLabel],
        [lineSwatch("foreground", 1.5), "exact"],
        [circle(SYMBOL_CENTRE, 3.5, "foreground"), "measured ± sampling error"],
        [lineSwatch("bound", 1.5, DASHED), "bound"],
        guesses.length > 0 && [text(SYMBOL_CENTRE, "✓"), "your guesses"],
      ),
      readout(...describeGuesses(state, guesses)),
      table("The histograms in numbers", ["Release", withoutLabel, withLabel], rows),
    ];
  };
}

/** @param {AttackState} state @returns {import("./shapes.js").Axis} */
function createReleaseAxis(state, title = "") {
  const edges = computeBinEdges(state);
  const [low, high] = [edges[0], edges[BIN_COUNT]];
  const step = high - low > BIN_COUNT ? computeTicks((high - low) / 2)[1] : 1;
  const first = Math.ceil(low / step);
  const ticks = range(Math.floor(high / step) - first + 1).map((i) => (first + i) * step);
  return { title, ticks, limits: [low, high] };
}

/**
 * Both histograms, with the release to guess from, and the earlier ones in a row for each count.
 * @param {number} width @param {AttackState} state @param {Histograms} binCounts @param {number} sampleCount
 * @param {number} release @param {Guess[]} guesses
 */
function drawHistograms(width, state, binCounts, sampleCount, release, guesses) {
  const [{ epsilon, clients }, edges] = [state, computeBinEdges(state)];
  const area = sampleCount * (edges[1] - edges[0]);
  const peak = Math.max(area * getReleaseDensity(0, epsilon, 0), ...binCounts.flat());
  const top = 1.35 * peak; // headroom for the guesses
  const ticks = computeTicks(peak).filter((tick) => tick < 1.1 * peak);
  const yAxis = { title: `In ${formatNumber(sampleCount, 0)} draws`, ticks, limits: [0, top] };
  const { frame, toPixels } = createAxes(width, 226, createReleaseAxis(state), yAxis);
  const barStyle = { ...TRANSLUCENT, ...outline("background") };
  const columns = NEIGHBOUR_COLOURS.map((colour, added) =>
    binCounts[added].map((count, i) =>
      bar(toPixels(edges[i], 0), toPixels(edges[i + 1], count), colour, barStyle),
    ),
  );
  const [low, high] = [edges[0], edges[BIN_COUNT]];
  const grid = range(129).map((i) => low + ((high - low) * i) / 128);
  const curves = NEIGHBOUR_COLOURS.map((colour, added) => {
    const points = sortUnique([...grid, clients + added]).map((z) =>
      toPixels(z, area * getReleaseDensity(clients + added, epsilon, z)),
    );
    return line(points, colour, 1.5);
  });
  const guessMarks = guesses.slice(-200).map(({ release: z, isPresent, isCorrect }) => {
    const position = toPixels(clamp(z, low, high), peak * (isPresent ? 1.21 : 1.09));
    const fill = getColour(isPresent ? "noisy-text" : "client");
    return text(position, isCorrect ? "✓" : "✗", { ...INSET_TEXT, fill, "font-size": 14 });
  });
  const [upperEnd, lowerEnd] = [top, 0].map((y) => toPixels(clamp(release, low, high), y));
  const releaseMark = [
    line([upperEnd, lowerEnd], "foreground", 2),
    circle(upperEnd, 9, "background", outline("foreground", 2)),
    text(upperEnd, "?", INSET_TEXT),
  ];
  const alt = "A histogram of the releases for each count, and the release to guess from";
  return picture(width, 210, alt, [frame, ...columns, curves, guessMarks, releaseMark]);
}

/** @param {AttackState} state @param {Guess[]} guesses */
function describeGuesses({ epsilon, clients }, guesses) {
  const boundText = `With this ε, no way of guessing is right more than ${formatPercent(1 / (1 + Math.exp(-epsilon)))} of the time in the long run.`;
  const lastGuess = guesses.at(-1);
  if (!lastGuess) return [h("div", {}, "You have not guessed yet."), boundText];
  const correctCount = guesses.filter((guess) => guess.isCorrect).length;
  const scoreText = `: ${formatNumber(lastGuess.release)} came from ${clients + Number(lastGuess.isPresent)}. You have ${correctCount} of ${guesses.length} right (${formatPercent(correctCount / guesses.length)}).`;
  return [h("div", {}, bold(lastGuess.isCorrect ? "✓ Right" : "✗ Wrong"), scoreText), boundText];
}

/** @param {number} width @param {AttackState} state @param {Histograms} binCounts */
function drawLikelihoodRatios(width, state, binCounts) {
  const [{ epsilon, clients }, edges] = [state, computeBinEdges(state)];
  const tick = epsilon > 1.2 ? 20 : epsilon > 0.45 ? 3 : 1.5;
  const maxRatio = tick ** 1.5;
  const xAxis = createReleaseAxis(state, "Release (clients)");
  const { frame, toPixels } = createAxes(width, 150, xAxis, {
    title: `Likelihood ratio: bar for ${clients + 1} ÷ bar for ${clients}`,
    ticks: [1 / tick, 1, tick],
    limits: [1 / maxRatio, maxRatio],
    transform: Math.log,
    formatTick: (t) => (t < 1 ? `1/${tick}` : `${t}`),
  });
  /** @type {(z: number, loss: number) => number[]} */
  const lossToPixels = (z, loss) => toPixels(z, clamp(Math.exp(loss), 1 / maxRatio, maxRatio));
  const [low, high] = [edges[0], edges[BIN_COUNT]];
  const bounds = [1, -1].flatMap((sign) => {
    const endpoints = [low, high].map((z) => lossToPixels(z, sign * epsilon));
    const [x, y] = endpoints[sign > 0 ? 0 : 1];
    const exponent = h("tspan", { dy: -5, "font-size": 10 }, sign > 0 ? "ε" : "−ε");
    const value = h("tspan", { dy: 5 }, ` = ${formatNumber(Math.exp(sign * epsilon), 2)}`);
    const label = text([x + 4 * sign, y - 9 * sign], "e", {
      "text-anchor": sign > 0 ? "start" : "end",
    });
    label.children.push(exponent, value);
    return [line(endpoints, "bound", 1.5, DASHED), label];
  });
  const band = rect(lossToPixels(low, epsilon), lossToPixels(high, -epsilon), "band");
  const centres = range(BIN_COUNT).map((i) => (edges[i] + edges[i + 1]) / 2);
  const measuredRatios = centres.flatMap((z, i) => {
    const [a, b] = binCounts.map((bins) => bins[i]);
    const [loss, error] = [Math.log(b / a), 2 * Math.sqrt(1 / a + 1 / b)];
    // With so few samples, sampling error could put the estimate far outside the bounds.
    if (Math.min(a, b) < 20 || error > epsilon) return [];
    return [
      line([lossToPixels(z, loss - error), lossToPixels(z, loss + error)], "muted"),
      circle(lossToPixels(z, loss), 3.5, "foreground"),
    ];
  });
  const exactRatios = centres.map((z, i) => {
    const [a, b] = [clients, clients + 1].map((count) =>
      getReleaseProbability(count, epsilon, edges[i], edges[i + 1]),
    );
    return lossToPixels(z, Math.log(b / a));
  });
  const alt = "The likelihood ratio of each release, between its bounds";
  return picture(width, 150, alt, [
    [band],
    frame,
    bounds,
    [line(exactRatios, "foreground", 1.5)],
    measuredRatios,
  ]);
}
