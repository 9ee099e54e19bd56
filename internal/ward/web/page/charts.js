// The small charts: trends, the spectrogram, the burden and the head.
/** @import {Bed, Column, Lead} from "./types.js" */
import { colours, line, surface } from "./dom.js";

const axis = 34; // pixels at the left of the charts that share the last ten minutes

/**
 * @param {ReturnType<typeof surface>} on
 * @param {{trend: number[], colour: string, width: number}[]} series
 * @param {number} threshold
 */
export function drawTrends({ pen, width, height }, series, threshold, labelled = false) {
  const left = labelled ? axis : 0, edge = labelled ? 6 : 2;
  /** @param {number} percent */
  const y = (percent) => height - edge - ((height - 2 * edge) * percent) / 100;
  pen.fillStyle = colours.back;
  pen.fillRect(left, 0, width, height);
  pen.setLineDash([3, 3]);
  line(pen, "#66758a", [left, y(100 * threshold)], [width, y(100 * threshold)]);
  pen.setLineDash([]);
  pen.fillStyle = colours.dim;
  if (labelled) for (const score of [0, threshold]) pen.fillText(score.toFixed(2), 0, y(100 * score));
  pen.lineCap = "round";
  for (const { trend, colour, width: thickness } of series) {
    pen.strokeStyle = colour;
    pen.lineWidth = thickness;
    pen.beginPath();
    trend.forEach((percent, i) => {
      const x = left + ((width - left - 1) * i) / (trend.length - 1);
      if (percent < 0) return;
      if (!(trend[i - 1] >= 0)) pen.moveTo(x - 0.5, y(percent));
      pen.lineTo(x, y(percent));
    });
    pen.stroke();
  }
}

/** From dark to bright, so that it reads without colour vision. */
const heatStops = [[10, 10, 40], [70, 20, 120], [170, 50, 120], [245, 120, 70], [252, 250, 180]];
export const heat = Array.from({ length: 256 }, (_, v) => {
  const at = (v / 256) * (heatStops.length - 1), i = Math.floor(at);
  return [...heatStops[i].map((c, k) => c + (heatStops[i + 1][k] - c) * (at - i)), 255];
});

export const spectrogramHops = 1200;

/** @param {HTMLCanvasElement} canvas @param {Column[]} columns @param {number} now the number of the present hop */
export function drawSpectrogram(canvas, columns, now) {
  const { pen, width, height } = surface(canvas), count = spectrogramHops / 4, bins = 40, each = (height - 6) / 2;
  /** @type {const} */ (["left", "right"]).forEach((side, row) => {
    const image = new ImageData(count, bins), top = row * (each + 6);
    for (const column of columns) {
      const x = count - 1 - Math.floor((now - column.n) / 4), power = atob(column[side]);
      for (let bin = 0; bin < power.length && x >= 0; bin++) image.data.set(heat[power.charCodeAt(bin)], 4 * ((bins - 1 - bin) * count + x));
    }
    const small = Object.assign(document.createElement("canvas"), { width: count, height: bins });
    small.getContext("2d")?.putImageData(image, 0, 0);
    pen.fillStyle = colours.back;
    pen.fillRect(axis, top, width, each);
    pen.drawImage(small, axis, top, width - axis, each);
    pen.fillStyle = colours[side];
    pen.fillText(row ? "Right" : "Left", 0, top + each / 2);
    pen.fillStyle = colours.dim;
    pen.fillText("20", axis - 17, top + 6);
    pen.fillText("0", axis - 10, top + each - 5);
  });
}

/** @param {HTMLCanvasElement} canvas @param {Bed["burden"]} burden */
export function drawBurden(canvas, { spans }) {
  const { pen, width, height } = surface(canvas), bar = height - 14;
  pen.fillStyle = colours.back;
  pen.fillRect(0, 0, width, bar);
  pen.fillStyle = colours.high;
  for (const [from, to] of spans) pen.fillRect(Math.min(width * (1 + from / 3600), width - 2), 0, Math.max(2, (width * (to - from)) / 3600), bar);
  pen.fillStyle = colours.dim;
  pen.fillText("60 min ago", 0, height - 5);
  pen.textAlign = "right";
  pen.fillText("now", width, height - 5);
}

/** The head from above, nose up. @param {HTMLCanvasElement} canvas @param {Lead[]} leads @param {Bed["edges"]} edges @param {string[]} driving */
export function drawHead(canvas, leads, edges, driving) {
  const { pen, width, height } = surface(canvas), radius = height / 2 - 9, cx = width / 2, cy = height / 2 + 6;
  /** Leads with no known place stand in a ring. @type {[number, number][]} */
  const places = leads.map(({ place }, i) => {
    const turn = (2 * Math.PI * i) / leads.length, { x, y } = place ?? { x: 0.9 * Math.sin(turn), y: 0.9 * Math.cos(turn) };
    return [cx + x * radius, cy - y * radius];
  });
  line(pen, colours.dim, [cx - 10, cy - radius + 1], [cx, cy - radius - 12], [cx + 10, cy - radius + 1]);
  pen.beginPath();
  pen.arc(cx, cy, radius, 0, 2 * Math.PI);
  pen.stroke();
  pen.textAlign = "center";
  pen.fillStyle = colours.left;
  pen.fillText("Left", cx - radius - 22, cy);
  pen.fillStyle = colours.right;
  pen.fillText("Right", cx + radius + 22, cy);
  for (const [from, to, weight] of edges) {
    pen.globalAlpha = Math.min(1, 1.2 * weight * weight);
    pen.lineWidth = 0.5 + 2 * weight;
    line(pen, "#f5e6a8", places[from], places[to]);
  }
  pen.globalAlpha = pen.lineWidth = 1;
  leads.forEach((lead, i) => {
    const drove = driving.includes(lead.name);
    pen.strokeStyle = pen.fillStyle = drove ? colours.high : colours[lead.side];
    pen.beginPath();
    pen.arc(...places[i], drove ? 6.5 : 4, 0, 2 * Math.PI);
    pen[lead.fault ? "stroke" : "fill"]();
  });
}
