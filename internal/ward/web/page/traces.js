// A page of EEG, drawn as on paper: chain under chain, negative up.
/** @import {Hop, Lead} from "./types.js" */
import { colours, line, make, surface, write } from "./dom.js";
import { clock } from "./time.js";

export const pageHops = 20;

/** Microvolts from one lead's baseline to the next. */
const gains = [20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000, 2000];
let gain = gains.indexOf(150);

/** Fills a box with the gain's buttons, and returns what a key or a button does.
 * @param {HTMLElement} box @param {() => void} redraw */
export function gainControl(box, redraw) {
  const label = make("span"), smaller = make("button", "", "−"), larger = make("button", "", "+");
  /** @param {number} step */
  const magnify = (step) => {
    gain = Math.max(0, Math.min(gain - step, gains.length - 1));
    write(label, `${gains[gain]} µV`);
    redraw();
  };
  smaller.ariaLabel = "Smaller traces";
  larger.ariaLabel = "Larger traces";
  smaller.onclick = () => magnify(-1);
  larger.onclick = () => magnify(1);
  box.append(smaller, label, larger);
  return magnify;
}

/**
 * Returns the second of the page at a distance from the canvas's left edge.
 * @param {HTMLCanvasElement} canvas
 * @param {object} page
 * @param {Lead[]} page.leads
 * @param {(Hop | undefined)[]} page.hops from left to right
 * @param {string[]} page.driving the leads to pick out
 * @param {{at: number, text: string}[]} page.marks in seconds from the left
 * @param {[number, number]} [page.selection] the same
 */
export function drawTraces(canvas, { leads, hops, driving, marks, selection }) {
  const { pen, width, height } = surface(canvas);
  const left = width < 500 ? 58 : 72, top = 16, bottom = height - 18, seconds = hops.length / 2, second = (width - left) / seconds;
  const chained = leads.some((lead) => lead.chain);
  let rows = 0.3;
  const baselines = leads.map((lead, i) => (rows += i === 0 ? 0.5 : chained && !lead.chain ? 1.5 : 1));
  const pitch = Math.min((bottom - top) / (rows + 1.8), 120), scale = pitch / gains[gain] / 10;

  if (selection) {
    const [from, to] = selection.map((at) => left + second * Math.max(0, Math.min(at, seconds)));
    pen.fillStyle = "#1f6fd055";
    pen.fillRect(from, top, to - from, bottom - top);
  }
  for (let s = 0; s < seconds; s++) {
    const x = Math.round(left + s * second) + 0.5, hop = hops[2 * s];
    line(pen, colours.grid, [x, top], [x, bottom]);
    pen.fillStyle = colours.dim;
    if (hop && s % Math.max(2, Math.ceil(80 / second)) === 0 && x + 50 < width) pen.fillText(clock(hop.time + 250), x + 2, height - 8);
  }
  leads.forEach((lead, l) => {
    const y = top + baselines[l] * pitch, drove = driving.includes(lead.name);
    if (drove) {
      pen.fillStyle = "#ff5a6622";
      pen.fillRect(0, y - pitch / 2, width, pitch);
    }
    pen.font = `${drove ? "bold " : ""}${width < 500 ? 11 : 12}px system-ui, sans-serif`;
    pen.fillStyle = lead.fault ? colours.medium : colours[lead.side];
    pen.fillText((drove ? "▸" : "") + lead.name, 0, y, left - 4);
    pen.strokeStyle = lead.fault ? colours.dim : colours[lead.side];
    pen.lineWidth = width < 500 ? 0.7 : 1;
    pen.beginPath();
    hops.forEach((hop, h) => {
      const joined = hop && hops[h - 1]?.n === hop.n - 1 && hops[h - 1]?.samples[l];
      hop?.samples[l]?.forEach((v, i, all) => {
        // The canvas counts downwards, which puts negative up.
        pen[i === 0 && !joined ? "moveTo" : "lineTo"](left + ((h + i / all.length) * second) / 2, y + v * scale);
      });
    });
    pen.stroke();
    if (lead.fault) tag(pen, `set aside: ${lead.fault}`, left + 4, y, colours.medium);
  });
  pen.lineWidth = 1.5;
  for (const { at, text } of marks.filter((mark) => mark.at >= 0 && mark.at <= seconds)) {
    const x = left + at * second;
    line(pen, colours.medium, [x, 2], [x, bottom]);
    tag(pen, text, Math.min(x + 3, width - pen.measureText(text).width - 6), 8, colours.medium);
  }
  const x = width - second - 6, y = bottom - 3, size = `${gains[gain]} µV, 1 s`;
  line(pen, colours.text, [x, y], [x + second, y], [x + second, y - pitch]);
  tag(pen, size, x - pen.measureText(size).width - 8, y - 6, colours.text);
  return (/** @type {number} */ offset) => Math.max(0, Math.min((offset - left) / second, seconds));
}

/** @param {CanvasRenderingContext2D} pen @param {string} text @param {number} x @param {number} y @param {string} colour */
function tag(pen, text, x, y, colour) {
  pen.fillStyle = colours.back;
  pen.fillRect(x, y - 7, pen.measureText(text).width + 4, 14);
  pen.fillStyle = colour;
  pen.fillText(text, x + 2, y);
}
