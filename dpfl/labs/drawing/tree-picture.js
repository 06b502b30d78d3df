// A run of the tree algorithm, drawn up to one of its steps.

import { clamp, range, sum } from "../algorithms/arrays.js";
import { findPath } from "../algorithms/hst.js";
import { formatNumber, formatPercent } from "./controls.js";
import { h } from "./dom.js";
import {
  centredRect,
  circle,
  DOTTED,
  getColour,
  INSET_TEXT,
  line,
  marker,
  outline,
  picture,
  rect,
  text,
} from "./shapes.js";
import { computeColumns } from "./tree-layout.js";

/**
 * @typedef {object} Run
 * @property {import("../algorithms/marking.js").Setting} setting
 * @property {ReturnType<typeof import("../algorithms/marking.js").buildSolution>} solution
 * @property {number} vertexCount the number of vertices before roots were added
 * @property {(number | undefined)[]} noisyCounts the noisy count of each vertex that has one
 * @property {number[]} flipped the vertices whose mark the noise changed, excluding added roots
 * @property {number[]} probabilities each vertex's probability of being in the super-set
 */

/** The counts that − and + step through. */
const COUNT_STEPS = [...range(11), 15, 20, 30, 50, 100, 150, 200, 300, 400, 600, 999];

/** Such as "v₁₂". A bare number is always a count. @param {number} v */
export function formatVertex(v) {
  return `v${`${v}`.replace(/\d/g, (digit) => "₀₁₂₃₄₅₆₇₈₉"[Number(digit)])}`;
}

/** A percentage that is never rounded to 0% or 100%, unless certain. @param {number} probability @param {boolean} certain */
export function formatProbability(probability, certain) {
  if (certain) return formatPercent(probability);
  if (probability > 0.9995) return ">99.9%";
  return probability < 0.0005 ? "<0.1%" : formatPercent(probability, 1);
}

/** Round to one decimal, but never down to an integer count that is below the threshold. @param {number} threshold */
export function roundThreshold(threshold) {
  return Math.max(Number(threshold.toFixed(1)), Math.floor(threshold - 1e-9) + 0.1);
}

/** Rounded so that it stays on its side of the threshold shown. @param {number} count @param {number} threshold */
export function formatNoisyCount(count, threshold) {
  const shown = roundThreshold(threshold);
  const clamped = count >= threshold ? Math.max(count, shown) : Math.min(count, shown - 0.1);
  return formatNumber(clamped, Math.abs(count) < 9.95 || Math.abs(count - threshold) < 1 ? 1 : 0);
}

/** Half the width of a count's badge. @param {number} count @param {number} fontSize */
function getBadgeHalfWidth(count, fontSize) {
  return 0.32 * fontSize * `${count}`.length + 0.3 * fontSize;
}

/** A count, in the badge that dpfl.plot.tree gives it. @param {number[]} centre @param {number} count */
export function countBadge(centre, count, fontSize = 13) {
  const halfSize = [getBadgeHalfWidth(count, fontSize), 0.5 * fontSize + 2];
  const style = { rx: 5, ...outline(count ? "client" : "location") };
  const label = text(centre, `${count}`, { class: undefined, "font-size": fontSize });
  return h("g", {}, centredRect(centre, halfSize, count ? "badge" : "background", style), label);
}

/** A square frame around a member of the super-set. @param {number[]} centre @param {number} r */
export function supersetFrame(centre, r) {
  return centredRect(centre, [r, r], "background", outline("superset", 2.5));
}

/** A badge for a flipped mark. @param {number[]} centre */
export function flipBadge([x, y]) {
  const style = { ...INSET_TEXT, fill: "#000", "font-size": 11 };
  return h("g", {}, circle([x, y], 7, "noisy", outline("background")), text([x, y], "!", style));
}

/**
 * All the added roots share the top row.
 * @param {number} width @param {Run} run @param {(step: string) => boolean} isShown
 * @param {boolean} noise @param {(clients: number[]) => void} onChange
 */
export function drawRun(width, run, isShown, noise, onChange) {
  const { setting, solution, vertexCount, noisyCounts, flipped, probabilities } = run;
  const { tree, clients, counts, cutoff, thresholds } = setting;
  const columns = computeColumns(tree);
  const depth = tree.levels[tree.parents.lastIndexOf(vertexCount)] ?? tree.layers.length - 1;
  const addedCount = tree.parents.length - vertexCount;
  const narrow = width < 500;
  const gutter = (narrow ? 60 : 84) + 7 * Math.max(formatNumber(setting.f).length - 3, 0);
  const rowHeight = 66;
  const top = addedCount ? 18 : -22; // the row of the added roots
  const columnWidth = (width - gutter - (narrow ? 4 : 16)) / clients.length;
  const r = Math.min(columnWidth / 2.8, 14);
  const getY = (/** @type {number} */ level) =>
    level > depth ? top : top + 44 + rowHeight * (depth - level);
  const getPosition = (/** @type {number} */ v) => [
    gutter + columnWidth * (columns[v] + 0.5),
    getY(tree.levels[v]),
  ];
  const countY = getY(0) + (noise ? (narrow ? 54 : 50) : 34);
  const stacked = columnWidth < 56; // too narrow for − and + side by side
  const height = countY + (stacked ? 69 : 41);
  const visibleVertices = range(vertexCount + Math.min(addedCount, 1));
  /** @type {(members: number[], v: number) => boolean} */
  const includesVertex = (members, v) => members.some((u) => Math.min(u, vertexCount) === v);

  const bandBottom = [0, width].map((x) => [x, getY(cutoff) + 22]);
  const band = [rect([0, 0], bandBottom[1], "band"), line(bandBottom, "foreground", 1, DOTTED)];
  const labelStyle = { "text-anchor": "start", class: undefined, "font-size": narrow ? 11 : 13 };
  const mutedStyle = { ...labelStyle, fill: getColour("muted") };
  const levelLabels = range(depth + 1).flatMap((level) => {
    const y = getY(level);
    const edgeLength = Number((tree.lam ** level).toPrecision(3));
    return [
      text([3, y - 7], `level ${level}`, { ...labelStyle, "font-weight": 700 }),
      level < cutoff &&
        text([3, y + 7], `needs ${formatNumber(roundThreshold(thresholds[level]))}`, labelStyle),
      level < depth &&
        !(noise && level + 1 < cutoff) && // the noisy counts of the level above occupy this row
        text([3, y - 0.57 * rowHeight], `edge ${edgeLength}`, mutedStyle),
    ];
  });
  const bandLabels = [
    text(
      [addedCount ? 3 : gutter, addedCount ? 10 : 15],
      narrow ? "always marked" : `always marked from level ${cutoff}`,
      labelStyle,
    ),
    addedCount > 0 &&
      text([getPosition(vertexCount)[0] - 1.35 * r - 4, top], `${addedCount} added`, {
        ...mutedStyle,
        "text-anchor": "end",
      }),
  ];
  const edges = range(vertexCount).map(
    (v) =>
      tree.parents[v] >= 0 && line([getPosition(v), getPosition(tree.parents[v])], "location", 1.3),
  );

  const paths = clients.flatMap((count, i) =>
    count && isShown("routes") ? [findPath(tree, tree.layers[0][i], solution.assignment[i])] : [],
  );
  const pathEdges = paths
    .flatMap((path) => path.slice(1).map((v, i) => [path[i], v]))
    .filter((edge) => Math.min(...edge) < vertexCount);
  const routes = pathEdges.map(([u, v]) => arrow(getPosition(u), getPosition(v)));

  /** The added roots count as one. @param {number} v */
  const getProbability = (v) =>
    v < vertexCount ? probabilities[v] : Math.min(sum(probabilities.slice(vertexCount)), 1);
  const vertices = visibleVertices.map((v) => {
    const position = getPosition(v);
    const isMember = isShown("min-set") && includesVertex(solution.superset, v);
    const isOpen = isShown("routes") && includesVertex(solution.opened, v);
    const isMarked = isShown("marks") && (v === vertexCount || solution.marked[v]);
    const shape = isOpen
      ? marker(position, 1.3 * r, "opened")
      : isMarked
        ? marker(position, 1.15 * r, "marked")
        : circle(position, r, "background", outline("location", 1.3));
    const nameStyle = {
      class: undefined,
      fill: isOpen || isMarked ? "#000" : getColour("foreground"),
      "font-size": r < 12 ? 11 : 14,
    };
    const name = text([position[0], position[1] - 2], v < vertexCount ? "v" : "⋮", nameStyle);
    if (v < vertexCount)
      name.children.push(h("tspan", { dy: 3, "font-size": r < 12 ? 8.5 : 10.5 }, `${v}`));
    const shading = circle(position, r, "superset", { "fill-opacity": 0.7 * getProbability(v) });
    const frame = isMember && supersetFrame(position, 1.35 * r);
    return h("g", {}, frame, shape, isShown("chances") && shading, name);
  });
  const fontSize = narrow ? 11 : 13;
  const annotations = visibleVertices.flatMap((v) => {
    const [[x, y], value] = [getPosition(v), v < vertexCount ? noisyCounts[v] : undefined];
    const level = tree.levels[v];
    // On a narrow screen, counts go above their vertices, and leaf probabilities are staggered.
    const stagger = narrow && isShown("chances") && !level && columns[v] % 2 ? 12 : 0;
    const position = v < vertexCount ? [x, y + 1.35 * r + 9 + stagger] : [x + r + 26, y];
    const badgePosition =
      narrow && level < depth
        ? [x, y - 1.35 * r - 9]
        : [x + 1.35 * r + 1 + getBadgeHalfWidth(counts[v], fontSize), y];
    const probability = formatProbability(getProbability(v), !cutoff || level > cutoff);
    return [
      v < vertexCount && countBadge(level ? badgePosition : [x, countY], counts[v], fontSize),
      isShown("noise") &&
        value !== undefined &&
        boxedText(position, formatNoisyCount(value, thresholds[level]), "noisy-text", columnWidth),
      isShown("chances") &&
        boxedText(position, probability, "superset-text", narrow ? 1.5 * columnWidth : columnWidth),
      isShown("marks") && flipped.includes(v) && flipBadge([x - r, y - r]),
    ];
  });

  const buttonWidth = stacked ? Math.min(columnWidth - 2, 32) : Math.min(columnWidth / 2 - 3, 26);
  const steppers = tree.layers[0].flatMap((leaf, i) =>
    [-1, 1].map((direction) => {
      const next =
        direction > 0
          ? COUNT_STEPS.find((n) => n > clients[i])
          : COUNT_STEPS.findLast((n) => n < clients[i]);
      const x = getPosition(leaf)[0] + (stacked ? 0 : direction * (buttonWidth / 2 + 1));
      const y = countY + (stacked && direction < 0 ? 54 : 26);
      return h(
        "button",
        {
          type: "button",
          class: "lab-stepper",
          style: `left: ${(100 * x) / width}%; top: ${(100 * y) / height}%; width: ${buttonWidth}px`,
          "aria-label": `${direction > 0 ? "More" : "Fewer"} clients at leaf v${leaf}, which has ${clients[i]}`,
          "aria-disabled": next === undefined,
          onclick: () => next !== undefined && onChange(clients.with(i, next)),
        },
        direction > 0 ? "+" : "−",
      );
    }),
  );
  const labels = [...levelLabels, ...bandLabels, text([3, countY], "clients", labelStyle)];
  const alt = "The tree, with its counts and this step of the algorithm";
  const layers = [band, labels, edges, routes, vertices, annotations];
  return picture(width, height, alt, layers, steppers);
}

/** Text on an opaque background, shrunk to fit maxWidth. @param {number[]} centre @param {string} content @param {string} colour @param {number} maxWidth */
function boxedText(centre, content, colour, maxWidth) {
  const fontSize = clamp(maxWidth / (0.78 * content.length), 8, maxWidth < 40 ? 11 : 13);
  const background = centredRect(centre, [0.35 * fontSize * content.length, 7], "background", {
    rx: 4,
  });
  const style = { ...INSET_TEXT, fill: getColour(colour), "font-size": fontSize };
  return h("g", {}, background, text(centre, content, style));
}

/** One edge of a client's path, with an arrowhead. @param {number[]} from @param {number[]} to */
function arrow(from, to) {
  const [[x, y], [u, v]] = [from, to];
  const t = v < y ? 0.37 : 0.6; // clear of the noisy count under the upper vertex
  const transform = `translate(${x + t * (u - x)} ${y + t * (v - y)}) rotate(${(Math.atan2(v - y, u - x) * 180) / Math.PI})`;
  const head = h("path", { d: "M6 0L-4 5V-5Z", fill: getColour("client"), transform });
  return h("g", {}, line([from, to], "client", 2.5), head);
}
