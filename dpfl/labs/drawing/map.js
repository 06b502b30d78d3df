// A map of lettered points, which the reader can press, drag, and move with the arrow keys.
import { clamp, minBy, range } from "../algorithms/arrays.js";
import { formatNumber } from "./controls.js";
import { h } from "./dom.js";
import { line } from "./shapes.js";

/** @typedef {import("../algorithms/facility-location.js").Point} Point */

/** The map's width and height in km. Points stay at least 1 km apart. */
const EXTENT = [10, 7];

/** @param {number} i */
export function getLetter(i) {
  return String.fromCharCode(65 + i);
}

/** The distance from a point to the nearest of the others. @param {Point[]} others @param {Point} point */
function getClearance(others, [x, y]) {
  return Math.min(...others.map(([u, v]) => Math.hypot(x - u, y - v)));
}

/** The grid point with the largest clearance. @param {Point[]} points */
export function findFarthestPoint(points) {
  const candidates = range(EXTENT[0] + 1).flatMap((x) => range(EXTENT[1] + 1).map((y) => [x, y]));
  return minBy(candidates, (candidate) => -getClearance(points, candidate));
}

/** Where a pointer press began, and whether it has become a drag. @type {WeakMap<Element, {from: Point, dragged: boolean}>} */
const gestures = new WeakMap();

/** @param {number} width @param {Point[]} points @param {(points: Point[]) => void} onChange */
export function createMap(width, points, onChange) {
  const margin = 22;
  const pixelsPerKm = (width - 2 * margin) / EXTENT[0];
  const height = Math.round(EXTENT[1] * pixelsPerKm + 2 * margin);
  /** @type {(point: Point) => Point} */
  const toPixels = ([x, y]) => [margin + pixelsPerKm * x, height - margin - pixelsPerKm * y];
  /** @type {(...ends: Point[]) => import("./dom.js").Child} */
  const gridLine = (...ends) => line(ends.map(toPixels), "foreground", 1, { opacity: 0.12 });
  const grid = [
    ...range(EXTENT[0] + 1).map((x) => gridLine([x, 0], [x, EXTENT[1]])),
    ...range(EXTENT[1] + 1).map((y) => gridLine([0, y], [EXTENT[0], y])),
  ];

  /** Move a point, unless it would be within 1 km of another. @param {number} i @param {Point} target */
  function movePoint(i, target) {
    const point = target.map((x, axis) => clamp(Math.round(10 * x) / 10, 0, EXTENT[axis]));
    const isValid = getClearance(points.toSpliced(i, 1), point) > 1 - 1e-9;
    if (isValid) onChange(points.with(i, point));
    return isValid;
  }

  /** @param {number} i @param {string} label @param {() => void} onPress @param {boolean} [pressed] */
  function dragHandle(i, label, onPress, pressed) {
    const [x, y] = toPixels(points[i]);
    const size = clamp(pixelsPerKm, 32, 44);
    /** @typedef {PointerEvent & {currentTarget: HTMLElement}} HandleEvent */
    return h("button", {
      type: "button",
      class: "lab-handle",
      style: `left: ${(100 * x) / width}%; top: ${(100 * y) / height}%; --size: ${size}px`,
      "aria-label": `${label}, at ${formatNumber(points[i][0])} km east and ${formatNumber(points[i][1])} km north`,
      "aria-pressed": pressed,
      onpointerdown(/** @type {HandleEvent} */ { currentTarget, pointerId, clientX, clientY }) {
        currentTarget.setPointerCapture(pointerId);
        gestures.set(currentTarget, { from: [clientX, clientY], dragged: false });
      },
      onpointermove(/** @type {HandleEvent} */ { currentTarget, pointerId, clientX, clientY }) {
        const gesture = gestures.get(currentTarget);
        const bounds = currentTarget.parentElement?.getBoundingClientRect();
        if (!gesture || !bounds || !currentTarget.hasPointerCapture(pointerId)) return;
        gesture.dragged ||= Math.hypot(clientX - gesture.from[0], clientY - gesture.from[1]) > 6;
        const offsets = [clientX - bounds.left, bounds.bottom - clientY];
        const target = offsets.map(
          (offset) => ((offset * width) / bounds.width - margin) / pixelsPerKm,
        );
        if (gesture.dragged) movePoint(i, target);
      },
      onpointerup(/** @type {HandleEvent} */ { currentTarget, pointerId, button }) {
        const gesture = currentTarget.hasPointerCapture(pointerId) && gestures.get(currentTarget);
        // A tap soon after a drag fires no click event.
        if (gesture && !gesture.dragged && button === 0) onPress();
      },
      onclick(/** @type {HandleEvent} */ { currentTarget, detail }) {
        const byPointer = gestures.delete(currentTarget) && detail > 0;
        if (!byPointer) onPress();
      },
      onkeydown(/** @type {KeyboardEvent} */ event) {
        const east = { ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0;
        const north = { ArrowDown: -1, ArrowUp: 1 }[event.key] ?? 0;
        if (!east && !north) return;
        event.preventDefault();
        const [u, v] = points[i];
        // Longer steps skip over other points.
        [0.5, 1, 1.5, 2, 2.5].some((step) => movePoint(i, [u + step * east, v + step * north]));
      },
    });
  }

  return { height, pixelsPerKm, toPixels, grid, dragHandle };
}
