// A count with Laplace noise, as in chapter 2.
import { getLaplaceTail, sampleLaplace } from "./random.js";

/** @param {number} count @param {number} epsilon @param {import("./random.js").Random} random */
export function sampleNoisyCount(count, epsilon, random) {
  return count + sampleLaplace(random) / epsilon;
}

/**
 * The probability that the noisy count falls between two values.
 * @param {number} count @param {number} epsilon @param {number} low @param {number} high
 */
export function getReleaseProbability(count, epsilon, low, high) {
  const offset = Math.abs((low + high) / 2 - count); // the upper tail avoids cancellation
  const halfWidth = (high - low) / 2;
  return (
    getLaplaceTail((offset - halfWidth) * epsilon) - getLaplaceTail((offset + halfWidth) * epsilon)
  );
}

/** The density of the noisy count at z. @param {number} count @param {number} epsilon @param {number} z */
export function getReleaseDensity(count, epsilon, z) {
  return (epsilon / 2) * Math.exp(-epsilon * Math.abs(z - count));
}
