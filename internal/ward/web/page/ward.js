// The ward: a tile for each bed.
/** @import {Alert, View} from "./types.js" */
import { drawTrends } from "./charts.js";
import { colours, element, find, follow, make, surface, write } from "./dom.js";
import { level, link, quality, scored, states, title, verdicts, when } from "./state.js";

const tiles = element("#tiles");

/** Lists alerts as links. @param {HTMLElement} container @param {Alert[]} alerts */
export function alertRows(container, alerts) {
  follow(container, alerts, (a) => a.id, () => {
    const row = make("a");
    row.append(make("span"), make("b"), make("span", "dim"), make("u"));
    return row;
  }, (row, a) => {
    const ack = a.acknowledged, reviewed = ack && (ack.verdict || a.kind !== "seizure");
    row.href = link(a);
    row.className = `row ${level(a)}`;
    [
      `${when(a.onset)} · ${a.bed}`, title(a),
      ack ? `Acknowledged by ${ack.by}${ack.verdict ? `: ${verdicts[ack.verdict]}` : ""}` : a.message,
      reviewed ? "Open" : ack ? "Give a verdict" : "Review and acknowledge",
    ].forEach((text, i) => write(row.children[i], text));
  });
}

function newTile() {
  const tile = make("a"), trend = make("canvas"), detail = make("span", "detail");
  detail.append(make("span", "quality"), make("span", "since"));
  trend.ariaHidden = "true";
  tile.append(make("span", "name"), make("span", "score"), make("span", "state"), trend, detail);
  return tile;
}

/** @type {View} */
export const wardView = {
  section: element("#ward"),
  open() {},
  show(ward, lost) {
    const beds = states(ward, lost);
    element("#no-beds").hidden = beds.length > 0 || lost;
    tiles.className = beds.length > 12 ? "dense" : beds.length <= 4 ? "few" : "";
    follow(tiles, beds, ({ bed }) => bed.name, newTile, (tile, { bed, alerts, level, words, urgent }) => {
      const [worst] = alerts, waiting = alerts.find((a) => a.kind === "seizure" && !a.acknowledged) ?? (urgent ? worst : undefined);
      const known = level !== "unknown";
      tile.href = waiting ? link(waiting) : `#/bed/${bed.name}`;
      tile.className = `tile ${level}${urgent ? " urgent" : ""}`;
      write(element(".name", tile), bed.name);
      write(element(".score", tile), scored(bed) && !lost ? bed.score.toFixed(2) : "–");
      write(element(".state", tile), words + (known && alerts.length > 1 ? ` +${alerts.length - 1}` : ""));
      write(element(".quality", tile), lost ? "" : quality(bed));
      write(element(".since", tile), !worst || !known ? "" : worst.acknowledged ? "acknowledged" : `since ${when(worst.onset)}`);
    });
    // Measuring every tile before drawing any lays the page out only once.
    const canvases = [...tiles.children].map((tile) => find("canvas", HTMLCanvasElement, tile));
    canvases.map((canvas) => canvas.getBoundingClientRect()).forEach((box, i) => {
      if (box.bottom < -innerHeight || box.top > 2 * innerHeight) return;
      const { bed, level } = beds[i];
      drawTrends(surface(canvases[i], box.width, box.height), [{ trend: bed.trend, colour: level === "high" ? colours.high : colours.left, width: 1.5 }], bed.floor ?? bed.threshold);
    });
    element("#recent").hidden = ward.recent.length === 0;
    alertRows(element("#recent-list"), ward.recent);
  },
};
