// One bed, live.
/** @import {Bed, Hop, View} from "./types.js" */
import { oneAtATime, reason, request } from "./api.js";
import { openCare, showCare } from "./care.js";
import { drawBurden, drawHead, drawSpectrogram, drawTrends, spectrogramHops } from "./charts.js";
import { colours, element, find, follow, make, note, surface, write } from "./dom.js";
import { showLearning } from "./learning.js";
import { quality, scored, showState, stale, states } from "./state.js";
import { duration } from "./time.js";
import { drawTraces, gainControl, pageHops } from "./traces.js";
import { alertRows } from "./ward.js";

const modelColours = ["#7cc4ff", "#c9a0ff", "#6fcf97", "#ffab91", "#f2c230"];

/** @type {Bed} */
const nothing = { trend: [], models: {}, burden: { seconds: 0, spans: [] }, epoch: "", behind: true, age: -1, leads: [], hops: [], columns: [], edges: [] };

let name = "", bed = nothing, fetched = 0, failure = "", threshold = 1, current = false;
/** @type {string[]} */
let driving = [];

/** @param {string} selector */
const canvas = (selector) => find(selector, HTMLCanvasElement);

/** Says why the traces are not the present, if they are not. @param {number} age */
function warning(age) {
  if (failure) return `This EEG is not live. ${failure}`;
  if (bed.behind) return "Loading the EEG…";
  if (bed.age < 0) return "No EEG that can be shown has come in the last 10 minutes.";
  return age > stale ? `No new EEG for ${duration(age)}` : "";
}

function draw() {
  const newest = bed.hops.at(-1)?.n ?? 0, age = Math.max(bed.age, 0) + (performance.now() - fetched) / 1000;
  // The page is swept, not scrolled, so that a wave stands still while it is read.
  /** @type {(Hop | undefined)[]} */
  const hops = Array(pageHops).fill(undefined);
  for (const hop of bed.hops) if (hop.n > newest - pageHops + 1) hops[hop.n % pageHops] = hop;
  drawTraces(canvas("#live"), { leads: bed.leads, hops, driving, marks: bed.hops.length ? [{ at: ((newest % pageHops) + 1) / 2, text: "now" }] : [] });
  note(element("#live-note"), warning(age));

  const models = Object.entries(bed.models).map(([model, { score, trend }], i) => ({ model, score, trend, colour: modelColours[i % modelColours.length], width: 1.2 }));
  const combined = models.length > 1 ? [{ model: "combined", score: NaN, trend: bed.trend, colour: colours.text, width: 2 }] : [];
  drawTrends(surface(canvas("#scores")), [...models, ...combined], threshold, true);
  follow(element("#models"), [...combined, ...models], ({ model }) => model, () => make("span"), (span, { model, score, colour }) => {
    span.style.color = colour;
    write(span, `━ ${model} ${current && score >= 0 ? score.toFixed(2) : ""}`);
  });
  drawSpectrogram(canvas("#spectrogram"), bed.columns, newest + (age > stale ? 2 * age : 0));
  const { seconds, spans } = bed.burden;
  write(element("#burden-text"), spans.length ? `${duration(seconds)} (${(seconds / 36).toFixed(1)}%) in ${spans.length} alert${spans.length > 1 ? "s" : ""}` : "None detected");
  drawBurden(canvas("#burden"), bed.burden);
  drawHead(canvas("#head"), bed.leads, warning(age) ? [] : bed.edges, driving);
}

const magnify = gainControl(element("#bed-gain"), draw);
element("#bed-freeze").onclick = () => (location.hash = `#/trends/${name}/${(bed.hops.at(-1)?.time ?? Date.now()) - 9500}`);

/** @type {View} */
export const bedView = {
  section: element("#bed"),
  keys: { "+": () => magnify(1), "=": () => magnify(1), "-": () => magnify(-1) },
  open(opened) {
    [name, bed, failure] = [opened, nothing, ""];
    write(element("#bed-name"), name);
    find("#bed-trends", HTMLAnchorElement).href = `#/trends/${name}`;
    find("#bed-report", HTMLAnchorElement).href = `#/report/${name}`;
    openCare(name);
    magnify(0);
  },
  show(ward, lost) {
    const state = states(ward, lost).find((s) => s.bed.name === name), pause = state?.bed.pause;
    showState(element("#bed-state"), state);
    showCare(state?.bed);
    showLearning(state?.bed.learning);
    write(element("#bed-patient"), state?.bed.patient ?? "");
    note(element("#bed-pause"), pause ? `Paused by ${pause.by}: ${pause.reason}. Scoring goes on, and new alerts page nobody until it ends.` : "");
    write(element("#bed-signal"), state && !lost ? quality(state.bed) : "");
    alertRows(element("#bed-alerts"), state?.alerts ?? []);
    threshold = state?.bed.floor ?? state?.bed.threshold ?? 1;
    current = !lost && !!state && scored(state.bed);
    driving = state?.alerts.find((a) => a.kind === "seizure" && a.state === "firing")?.channels ?? [];
    if (performance.now() - fetched > 1500) draw(); // otherwise the next answer does
  },
  poll: oneAtATime(async () => {
    const asked = name, had = bed;
    try {
      /** @type {Bed} */
      const next = await request(`beds/${encodeURIComponent(name)}?epoch=${had.epoch}&after=${had.hops.at(-1)?.n ?? -1}`, 4000);
      if (asked !== name) return;
      if (next.epoch === had.epoch) {
        next.hops = [...had.hops, ...next.hops].slice(-pageHops);
        next.columns = [...had.columns, ...next.columns].slice(-spectrogramHops / 4);
      }
      [bed, fetched, failure] = [next, performance.now(), ""];
    } catch (error) {
      failure = reason(error);
    }
    if (!document.hidden) draw();
  }),
};
