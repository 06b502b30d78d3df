/** The integers from 0 to n − 1. @param {number} n */
export function range(n) {
  return new Array(n).fill(0).map((_, i) => i);
}

/** @param {number[]} values */
export function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}

/** @param {number} value @param {number} low @param {number} high */
export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/**
 * The first item with the smallest key.
 * @template T @param {T[]} items @param {(item: T) => number} getKey
 */
export function minBy(items, getKey) {
  return items.reduce((best, item) => (getKey(item) < getKey(best) ? item : best));
}

/** The distinct values, in increasing order. @param {number[]} values */
export function sortUnique(values) {
  return [...new Set(values)].sort((a, b) => a - b);
}
