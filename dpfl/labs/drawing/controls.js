// Buttons, sliders and text.
import { h } from "./dom.js";

/** @typedef {import("./dom.js").Child} Child */

/** Such as "1,234.5" or "−0.3". @param {number} x */
export function formatNumber(x, digits = 1) {
  const [integer, fraction] = Math.abs(x).toFixed(digits).split(".");
  const text = Number(integer).toLocaleString("en") + (fraction ? `.${fraction}` : "");
  return x < 0 && /[1-9]/.test(text) ? `−${text}` : text;
}

/** @param {number} fraction */
export function formatPercent(fraction, digits = 0) {
  return `${formatNumber(100 * fraction, digits)}%`;
}

/** Such as "1 tree" or "1,000 trees". @param {number} n @param {string} singular */
export function formatCount(n, singular, plural = `${singular}s`) {
  return `${formatNumber(n, 0)} ${n === 1 ? singular : plural}`;
}

/** Disabled by aria-disabled, so that it keeps the focus. @param {string} text @param {() => void} onPress */
export function button(text, onPress, enabled = true) {
  const onclick = () => enabled && onPress();
  return h("button", { type: "button", onclick, "aria-disabled": !enabled }, text);
}

/**
 * Mutually exclusive buttons.
 * @template T
 * @param {string} label @param {[T, string][]} options @param {T} selected
 * @param {(value: T) => void} onChange
 */
export function buttonGroup(label, options, selected, onChange) {
  const buttons = options.map(([value, text]) => {
    const onclick = () => onChange(value);
    return h("button", { type: "button", onclick, "aria-pressed": value === selected }, text);
  });
  const attributes = { class: "lab-row", role: "group", "aria-label": label };
  return h(
    "div",
    attributes,
    h("span", {}, label),
    h("div", { class: "lab-button-group" }, buttons),
  );
}

/** @param {string} label @param {boolean} checked @param {(checked: boolean) => void} onChange */
export function checkbox(label, checked, onChange) {
  const input = h("input", { type: "checkbox", checked, onchange: () => onChange(!checked) });
  return h("label", { class: "lab-checkbox" }, input, label);
}

/**
 * A slider over discrete values. Python may have set a value that lies between them.
 * @param {string} label @param {number[]} values @param {number} value
 * @param {(value: number) => void} onChange
 */
export function slider(label, values, value, onChange, unit = "") {
  const differences = values.map((other) => Math.abs(other - value));
  const text = `${Number(value.toPrecision(4))}${unit}`;
  const input = h("input", {
    type: "range",
    min: 0,
    max: values.length - 1,
    value: differences.indexOf(Math.min(...differences)),
    "aria-label": label,
    "aria-valuetext": text,
    oninput: (event) => onChange(values[event.target.valueAsNumber]),
  });
  return h("label", { class: "lab-slider" }, h("span", {}, label), h("b", {}, text), input);
}

/** A wrapping row of controls. @param {Child[]} children */
export function controls(...children) {
  return h("div", { class: "lab-controls" }, children);
}

/** @param {Child[]} children */
export function row(...children) {
  return h("div", { class: "lab-row" }, children);
}

/** Tells the reader how to use the lab. @param {Child[]} children */
export function instructions(...children) {
  return h("div", { class: "lab-instructions" }, children);
}

/** A live region, which screen readers announce when it changes. @param {Child[]} children */
export function readout(...children) {
  return h("div", { class: "lab-readout", role: "status" }, children);
}

/** @param {string} text */
export function bold(text) {
  return h("b", {}, text);
}

/** The approximation ratio of a solution on a tree. @param {number} ratio @param {number} digits */
export function describeRatio(ratio, digits) {
  const explanation = " It can be below 1, because the optimum may build only at leaves.";
  return h(
    "span",
    {},
    bold(`Approximation ratio ${formatNumber(ratio, digits)}.`),
    ratio < 0.995 && explanation,
  );
}

/** A collapsed table. @param {string} title @param {string[]} header @param {string[][]} rows */
export function table(title, header, rows) {
  /** @type {(tag: string, texts: string[]) => Child} */
  const tableRow = (tag, texts) => {
    const cells = texts.map((text) => h(tag, {}, text));
    return h("tr", {}, cells);
  };
  const tableRows = [tableRow("th", header), ...rows.map((texts) => tableRow("td", texts))];
  return h("details", {}, h("summary", {}, title), h("table", {}, tableRows));
}
