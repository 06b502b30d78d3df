// SVG primitives. Coordinates are CSS pixels, so text has the same size on every screen.
import { range } from "../algorithms/arrays.js";
import { h } from "./dom.js";

/** @typedef {import("./dom.js").Attributes} Attributes */
/** @typedef {import("./dom.js").Child} Child */
/** @typedef {import("../algorithms/facility-location.js").Point} Point */

/** The CSS value of a key of dpfl.plot.COLOURS, or of a --lab- property of lab.css. @param {string} name */
export function getColour(name) {
  return `var(--lab-${name})`;
}

/**
 * An SVG picture with overlaid buttons.
 * @param {number} width @param {number} height @param {string} alt
 * @param {Child[][]} layers @param {Child[]} buttons
 */
export function picture(width, height, alt, layers, buttons = []) {
  const svgAttributes = { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": alt };
  const groups = layers.map((layer) => h("g", {}, layer));
  const wrapper = { class: "lab-picture", style: `width: ${width}px` };
  return h("div", wrapper, h("svg", svgAttributes, groups), buttons);
}

/** The widths of two panels, which are stacked below 560 px. @param {number} width */
export function splitWidth(width, fraction = 0.5) {
  const first = Math.floor((width - 14) * fraction);
  return width < 560 ? [width, width] : [first, width - 14 - first];
}

/** @param {Child[]} children */
export function panels(...children) {
  return h("div", { class: "lab-panels" }, children);
}

/** @param {Point[]} points @param {string} colour @param {Attributes} attributes */
export function line(points, colour, width = 1, attributes = {}) {
  const style = { fill: "none", stroke: getColour(colour), "stroke-width": width };
  return h("polyline", { points: points.join(" "), ...style, ...attributes });
}

/** Text with a halo in the background colour. @param {Point} position @param {string} content @param {Attributes} attributes */
export function text([x, y], content, attributes = {}) {
  const style = { class: "lab-halo", fill: getColour("foreground"), "text-anchor": "middle" };
  return h("text", { x, y, dy: "0.35em", ...style, ...attributes }, content);
}

/** @param {Point} corner @param {Point} opposite @param {string} colour @param {Attributes} attributes */
export function rect([x1, y1], [x2, y2], colour, attributes = {}) {
  const size = { width: Math.abs(x2 - x1), height: Math.abs(y2 - y1) };
  const geometry = { x: Math.min(x1, x2), y: Math.min(y1, y2), ...size };
  return h("rect", { ...geometry, fill: getColour(colour), ...attributes });
}

/** @param {Point} centre @param {number[]} halfSize @param {string} colour @param {Attributes} attributes */
export function centredRect([x, y], [dx, dy], colour, attributes = {}) {
  return rect([x - dx, y - dy], [x + dx, y + dy], colour, attributes);
}

/** A chart's rectangle, whose height is animated. @type {typeof rect} */
export const bar = (corner, opposite, colour, attributes = {}) =>
  rect(corner, opposite, colour, { class: "lab-animated", ...attributes });

/** @param {Point} centre @param {number} r @param {string} colour @param {Attributes} attributes */
export function circle([cx, cy], r, colour, attributes = {}) {
  return h("circle", { cx, cy, r, fill: getColour(colour), ...attributes });
}

/** The attributes of an outline. @param {string} colour */
export function outline(colour, width = 1) {
  return { stroke: getColour(colour), "stroke-width": width };
}

/** The relative radius of each corner, clockwise from the top. */
const CORNER_RADII = {
  marked: [1, 1, 1, 1, 1, 1],
  opened: [1, 1, 1, 1],
  optimum: [1, 0.42, 1, 0.42, 1, 0.42, 1, 0.42, 1, 0.42],
};

/**
 * The book's marker of this kind: a hexagon, a diamond or a star.
 * @param {Point} centre @param {number} r @param {keyof typeof CORNER_RADII} kind @param {Attributes} attributes
 */
export function marker([x, y], r, kind, attributes = {}) {
  const points = CORNER_RADII[kind].map((radius, i, corners) => {
    const angle = (2 * Math.PI * i) / corners.length;
    return [x + r * radius * Math.sin(angle), y - r * radius * Math.cos(angle)];
  });
  return h("polygon", { points: points.join(" "), fill: getColour(kind), ...attributes });
}

export const DASHED = { "stroke-dasharray": "5 4" };
export const DOTTED = { "stroke-dasharray": "2 3" };
/** Bold text without a halo, for use on a filled shape. */
export const INSET_TEXT = { class: undefined, "font-weight": 700 };

/** The centre of a symbol in a legend. */
export const SYMBOL_CENTRE = [9, 9];

/** A line for a legend. @param {string} colour @param {Attributes} attributes */
export function lineSwatch(colour, width = 2, attributes = {}) {
  return h("path", { d: "M0 9h18", ...outline(colour, width), ...attributes });
}

/** A square for a legend. @param {string} colour @param {Attributes} attributes */
export function swatch(colour, attributes = {}) {
  return rect([2, 2], [16, 16], colour, attributes);
}

/** @param {([Child, string] | false)[]} entries a symbol drawn at SYMBOL_CENTRE, and its label */
export function legend(...entries) {
  const symbol = { viewBox: "0 0 18 18", "aria-hidden": true };
  const items = entries.map(
    (entry) => entry && h("span", {}, h("svg", symbol, entry[0]), entry[1]),
  );
  return h("div", { class: "lab-legend" }, items);
}

/** Up to six round numbers, from 0 to the first that reaches maximum. @param {number} maximum */
export function computeTicks(maximum) {
  const power = 10 ** Math.floor(Math.log10(maximum / 5));
  const step = power * ([1, 2, 5].find((k) => 5 * k * power >= maximum) ?? 10);
  return range(Math.ceil(maximum / step) + 1).map((i) => Number((i * step).toPrecision(6)));
}

/**
 * @typedef {object} Axis
 * @property {string} title
 * @property {number[]} ticks
 * @property {number[]} [limits] by default the first and the last tick
 * @property {(value: number) => number} [transform] such as Math.log
 * @property {(value: number) => string} [formatTick]
 */

/**
 * A chart's grid lines and labels, and toPixels(x, y), which maps data to pixel coordinates.
 * @param {number} width @param {number} height @param {Axis} xAxis @param {Axis} yAxis
 */
export function createAxes(width, height, xAxis, yAxis) {
  const stagger = (width - 54) / xAxis.ticks.length < 20 ? 11 : 0; // if the ticks are crowded
  const [left, right, top, bottom] = [42, width - 12, 26, height - 38 - stagger];
  /** @type {(axis: Axis, from: number, to: number) => (value: number) => number} */
  const createScale = ({ ticks, limits = ticks, transform = (value) => value }, from, to) => {
    const [low, high] = [transform(limits[0]), transform(limits[limits.length - 1])];
    return (value) => from + ((to - from) * (transform(value) - low)) / (high - low);
  };
  const [x, y] = [createScale(xAxis, left, right), createScale(yAxis, bottom, top)];
  /** @type {(axis: Axis, tick: number) => string} */
  const formatTick = (axis, tick) =>
    axis.formatTick?.(tick) ?? tick.toLocaleString("en").replace("-", "−");
  const tickStyle = { "font-size": 11, fill: getColour("muted") };
  const yTickStyle = { ...tickStyle, "text-anchor": "end" };
  const frame = [
    ...yAxis.ticks.map((t) => h("path", { d: `M${left} ${y(t)}H${right}`, ...outline("border") })),
    ...yAxis.ticks.map((t) => text([left - 5, y(t)], formatTick(yAxis, t), yTickStyle)),
    ...xAxis.ticks.map((t, i) =>
      text([x(t), bottom + 11 + stagger * (i % 2)], formatTick(xAxis, t), tickStyle),
    ),
    text([(left + right) / 2, height - 10], xAxis.title),
    text([2, 9], yAxis.title, { "text-anchor": "start" }),
  ];
  /** @type {(u: number, v: number) => Point} */
  const toPixels = (u, v) => [x(u), y(v)];
  return { frame, toPixels };
}
