// The trends: bands that share one axis of time.
/** @import {PatientRecord, TrendColumn} from "./types.js" */
import { heat } from "./charts.js";
import { colours, line, surface } from "./dom.js";
import { burden, end, ofKind, start, until } from "./record.js";
import { verdictOf } from "./state.js";
import { minute, ticks } from "./time.js";

/**
 * @typedef {object} Area where a band draws
 * @property {CanvasRenderingContext2D} pen
 * @property {PatientRecord} record
 * @property {number} top
 * @property {number} height
 * @property {(time: number) => number} x
 * @property {number} floor of the alert rule
 */

const sides = /** @type {const} */ (["left", "right"]);

/** @param {Area} area @param {(column: TrendColumn, x: number, width: number) => void} draw */
function eachColumn({ record, x }, draw) {
  record.columns.forEach((column, i) => {
    const left = Math.floor(x(record.from + i * record.step)), right = Math.floor(x(record.from + (i + 1) * record.step));
    if (column) draw(column, left, Math.max(1, right - left));
  });
}

/** A line across a band, at a share of its height. @param {Area} area @param {number} share @param {string} text */
function rule({ pen, record, x, top, height }, share, text) {
  const y = Math.round(top + height * (1 - share)) + 0.5;
  if (share > 0 && share < 1) line(pen, "#66758a88", [x(record.from), y], [x(end(record)), y]);
  pen.fillStyle = colours.dim;
  pen.fillText(text, x(end(record)) + 4, Math.max(top + 5, Math.min(y, top + height - 5)));
}

/** @param {Area} area */
function events({ pen, record, top, height, x }) {
  for (const e of ofKind(record, "pause")) {
    pen.fillStyle = "#5fd0e066";
    pen.fillRect(x(e.from), top, Math.max(2, x(Math.min(e.to, end(record))) - x(e.from)), height);
  }
  for (const e of ofKind(record, "seizure")) {
    const verdict = verdictOf(e.alert), left = Math.max(x(record.from), x(e.from)), width = Math.max(5, x(until(e, record)) - left);
    pen.fillStyle = pen.strokeStyle = verdict === "not_seizure" ? colours.dim : colours.high;
    if (until(e, record) > record.from) pen[verdict === "seizure" ? "fillRect" : "strokeRect"](left, top + 10.5, width, height - 12);
  }
  pen.textAlign = "center";
  for (const [kind, sign, colour] of [["drug", "▼", "#6fcf97"], ["note", "◆", colours.text]]) {
    pen.fillStyle = colour;
    for (const e of ofKind(record, kind)) pen.fillText(sign, x(e.from), top + 6);
  }
  pen.textAlign = "left";
}

/** @param {Area} area */
function score(area) {
  const { pen, top, height, floor } = area;
  eachColumn(area, (column, x, width) => {
    pen.fillStyle = column.peak >= 100 * floor ? colours.high : colours.middle;
    if (column.scored) pen.fillRect(x, top + height, width, -Math.max(1, (height * column.peak) / 100));
  });
  rule(area, floor, floor.toFixed(2));
}

/** @param {Area} area */
function burdenBand(area) {
  const { pen, record, top, height } = area, hour = 3600000, most = 0.25;
  let time = record.from;
  pen.fillStyle = colours.high;
  for (; time < end(record); time += record.step) {
    const share = burden(record, time + record.step - hour, time + record.step) / 3600, x = Math.floor(area.x(time));
    if (share) pen.fillRect(x, top + height, Math.max(1, Math.floor(area.x(time + record.step)) - x), -Math.max(1, height * Math.min(1, share / most)));
  }
  rule(area, 0.2 / most, "20%");
}

/** @param {0 | 1} side @returns {(area: Area) => void} */
const spectrogram = (side) => (area) => {
  const { pen, record, top, height, x } = area, count = record.columns.length, bins = 40, image = new ImageData(count, bins);
  record.columns.forEach((column, i) => {
    const power = atob(column?.sides[side]?.spectrum ?? "");
    for (let bin = 0; bin < power.length; bin++) image.data.set(heat[power.charCodeAt(bin)], 4 * ((bins - 1 - bin) * count + i));
  });
  const small = Object.assign(document.createElement("canvas"), { width: count, height: bins });
  small.getContext("2d")?.putImageData(image, 0, 0);
  pen.imageSmoothingEnabled = count > x(end(record)) - x(record.from);
  pen.drawImage(small, x(record.from), top, x(end(record)) - x(record.from), height);
  rule(area, 1, "20 Hz");
  rule(area, 0, "0");
};

/** The usual scale: even up to 10 µV, and logarithmic above. @param {number} microvolts */
const aeegShare = (microvolts) => Math.min(1, (microvolts <= 10 ? microvolts / 10 : Math.log10(microvolts)) / 2.5);

/** @param {0 | 1} side @returns {(area: Area) => void} */
const aeeg = (side) => (area) => {
  const { pen, top, height } = area;
  pen.fillStyle = colours[sides[side]];
  eachColumn(area, (column, x, width) => {
    const { lower, upper } = column.sides[side] ?? {};
    if (lower && upper) pen.fillRect(x, top + height * (1 - aeegShare(upper)), width, Math.max(1, height * (aeegShare(upper) - aeegShare(lower))));
  });
  rule(area, aeegShare(10), "10");
  rule(area, aeegShare(100), "100 µV");
};

/** @param {Area} area */
function asymmetry(area) {
  const { pen, top, height } = area;
  eachColumn(area, ({ asymmetry: value }, x, width) => {
    pen.fillStyle = (value ?? 0) > 0 ? colours.right : colours.left;
    if (value !== null) pen.fillRect(x, top + height / 2, width, (-height * value) / 200);
  });
  rule(area, 1, "right");
  rule(area, 0.5, "");
  rule(area, 0, "left");
}

/** @param {Area} area */
function suppression(area) {
  const { pen, top, height } = area;
  pen.globalAlpha = 0.7;
  eachColumn(area, (column, x, width) => column.sides.forEach((side, i) => {
    pen.fillStyle = colours[sides[i]];
    if (side) pen.fillRect(x, top + height, width, -Math.max(1, (height * side.suppressed) / 100));
  }));
  pen.globalAlpha = 1;
  rule(area, 1, "100%");
}

/** Each has a name, a share of the height, and whether it means nothing where there was no score. @type {[string, number, boolean, (area: Area) => void][]} */
const bands = [
  ["Events", 2.4, false, events], ["Score", 3.6, true, score], ["Burden, 1 h", 2.2, true, burdenBand],
  ["Spectrum, left", 3.6, true, spectrogram(0)], ["Spectrum, right", 3.6, true, spectrogram(1)],
  ["aEEG, left", 3.2, true, aeeg(0)], ["aEEG, right", 3.2, true, aeeg(1)], ["Asymmetry", 2.6, true, asymmetry], ["Suppression", 2, true, suppression],
];

/** @param {CanvasRenderingContext2D} pen @param {string} colour */
function hatching(pen, colour) {
  const tile = surface(document.createElement("canvas"), 8, 8);
  line(tile.pen, colour, [0, 8], [8, 0]);
  return pen.createPattern(tile.pen.canvas, "repeat") ?? colour;
}

/** Hatches the time that was not scored, and gives it a bar that no narrow gap can slip through. @param {Area} area @param {number} bar its top */
function unscored({ pen, record, top, height, x }, bar) {
  const pattern = hatching(pen, "#f2c23099");
  record.columns.forEach((column, i) => {
    const from = record.from + i * record.step, to = from + record.step, left = Math.floor(x(Math.max(from, start(record))));
    const width = Math.max(1, Math.floor(x(to)) - left), scored = column?.scored ?? 0;
    if (to <= start(record) || scored === 100 || (from < start(record) && column)) return;
    pen.fillStyle = colours.medium;
    pen.fillRect(left, bar, width, 4);
    pen.fillStyle = pattern;
    if (scored < 50) pen.fillRect(left, top, width, height);
  });
}

/**
 * Draws the trends, and returns the time at a distance from the canvas's left edge.
 * @param {HTMLCanvasElement} canvas @param {PatientRecord} record @param {number} floor @param {number | null} cursor the moment being read
 */
export function drawBands(canvas, record, floor, cursor) {
  const { pen, width, height } = surface(canvas), narrow = width < 600, left = narrow ? 0 : 96, right = width - 42, axis = 24, gap = narrow ? 14 : 3;
  const span = end(record) - record.from, unit = (height - axis - gap * bands.length) / bands.reduce((sum, [, share]) => sum + share, 0);
  /** @param {number} time */
  const x = (time) => left + ((right - left) * (time - record.from)) / span;
  const bottom = height - axis, every = [5, 10, 15, 30, 60, 120, 180, 360].find((minutes) => (60000 * minutes * (right - left)) / span > 72) ?? 360;
  let top = 0;
  for (const [name, share, needsEEG, draw] of bands) {
    top += gap;
    const area = { pen, record, top, height: share * unit, x, floor };
    pen.fillStyle = colours.back;
    pen.fillRect(x(start(record)), top, right - x(start(record)), area.height);
    pen.fillStyle = colours.dim;
    pen.fillText(name, 0, narrow ? top - 6 : top + area.height / 2);
    draw(area);
    if (needsEEG) unscored(area, bottom + 2);
    top += area.height;
  }
  pen.fillStyle = colours.dim;
  if (!narrow) pen.fillText("Not scored", 0, bottom + 5);
  pen.textAlign = "center";
  if (x(start(record)) - left > 150) pen.fillText("Before this patient's record", (left + x(start(record))) / 2, bottom / 2);
  for (const time of ticks(record.from, end(record), every)) {
    line(pen, "#9aa8b833", [Math.round(x(time)) + 0.5, gap], [Math.round(x(time)) + 0.5, bottom + 9]);
    pen.fillText(minute(time), Math.max(18, x(time)), height - 7);
  }
  pen.setLineDash([4, 3]);
  for (const { at } of record.steps) if (at > record.from && at <= end(record)) line(pen, colours.medium, [x(at), gap], [x(at), bottom]);
  pen.setLineDash([]);
  if (cursor !== null && cursor >= record.from) line(pen, "#fff", [Math.min(right, x(cursor)), 0], [Math.min(right, x(cursor)), bottom + 9]);
  return (/** @type {number} */ offset) => record.from + (span * (Math.max(left, Math.min(offset, right)) - left)) / (right - left);
}
