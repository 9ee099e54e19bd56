// The ward: a tile for each bed.
/** @import {Alert, View} from "./types.js" */
import { drawTrends } from "./charts.js";
import { colours, element, find, follow, make, surface, write } from "./dom.js";
import { judged, level, link, quality, scored, states, title, verdictOf, verdicts, waited } from "./state.js";
import { roughly, when } from "./time.js";

const tiles = element("#tiles");

/** Lists alerts as links. @param {HTMLElement} container @param {Alert[]} alerts @param {string[]} former the ids of earlier patients' */
export function alertRows(container, alerts, former = []) {
  follow(container, alerts, (a) => a.id, () => {
    const row = make("a");
    row.append(make("span"), make("b"), make("span", "dim"), make("u"));
    return row;
  }, (row, a) => {
    const ack = a.acknowledged, reviewed = ack && (verdictOf(a) || a.kind !== "seizure");
    const judge = judged(a);
    row.href = link(a);
    row.className = `row ${level(a)}`;
    [
      `${when(a.onset)} · ${a.bed}${former.includes(a.id) ? " (earlier patient)" : ""}`, title(a),
      ack ? `Acknowledged by ${(judge ?? ack).by}${judge ? `: ${verdicts[verdictOf(a)]}` : ""}` : a.message,
      reviewed ? "Open" : ack ? "Give a verdict" : "Review and acknowledge",
    ].forEach((text, i) => write(row.children[i], text));
  });
}

function newTile() {
  const tile = make("a"), trend = make("canvas"), detail = make("span", "detail");
  detail.append(make("span", "quality"), make("span", "since"));
  trend.ariaHidden = "true";
  tile.append(make("span", "name"), make("span", "score"), make("span", "patient"), make("span", "state"), make("span", "also"), make("span", "waiting"), trend, detail);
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
    follow(tiles, beds, ({ bed }) => bed.name, newTile, (tile, { bed, alerts, toReview, level, words, also, urgent }) => {
      const firing = alerts.filter((a) => a.state === "firing"), [worst] = firing, unseen = firing.filter((a) => !a.acknowledged && a.priority !== "low");
      const waiting = unseen.find((a) => a.kind === "seizure") ?? unseen[0];
      const known = level !== "unknown";
      tile.href = waiting ? link(waiting) : `#/bed/${bed.name}`;
      tile.className = `tile ${level}${urgent ? " urgent" : ""}`;
      write(element(".name", tile), bed.name);
      write(element(".score", tile), scored(bed) && !lost ? bed.score.toFixed(2) : "–");
      write(element(".state", tile), words);
      write(element(".also", tile), also);
      write(element(".patient", tile), bed.patient);
      write(element(".waiting", tile), toReview.length ? `${toReview.length} to review · ${roughly(waited(toReview))}` : "");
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
    alertRows(element("#recent-list"), ward.recent, ward.former);
  },
};
