// A page of EEG from any moment of a patient's record, or the newest.
/** @import {EEGPage, Event} from "./types.js" */
import { oneAtATime, reason, request } from "./api.js";
import { element, find, note, write } from "./dom.js";
import { stale, title } from "./state.js";
import { duration, when } from "./time.js";
import { drawTraces, gainControl } from "./traces.js";

const canvas = find("#paper", HTMLCanvasElement), options = find("#reading", HTMLFormElement);

/** @type {{bed: string, from: number | null, events: Event[], selection: [number, number] | null, moved: () => void, dragged: (from: number, to: number) => void}} */
export const reader = { bed: "", from: null, events: [], selection: null, moved() {}, dragged() {} };

/** @type {EEGPage | null} */
let page = null;
let shown = { query: "", seconds: 10, at: 0 }, failure = "", secondAt = (/** @type {number} */ offset) => offset;

const seconds = () => Number(find("[name=seconds]", HTMLSelectElement, options).value);

function query() {
  const fields = [...new FormData(options)].map(([name, value]) => `${name}=${value}`);
  return `beds/${encodeURIComponent(reader.bed)}/eeg?${[...fields, `from=${reader.from ?? ""}`].join("&")}`;
}

/** Says why there are no traces, or why they are not the present. */
function warning() {
  if (failure || !page) return failure || "Loading the EEG…";
  if (reader.from === null && page.age > stale) return `No new EEG for ${duration(page.age)}`;
  if (page.hops.some((hop) => hop.samples.some(Boolean)) || page.leads.length > 0) return "";
  if (page.earliest && page.from < page.earliest) return `This EEG is no longer kept. Before ${when(page.earliest)}, only that around seizures is.`;
  return page.earliest ? "No EEG was found for this time." : "No EEG of this patient is kept for this time.";
}

export function draw() {
  const { from, leads, hops } = page ?? { from: 0, leads: [], hops: [] };
  /** @param {number} time */
  const at = (time) => (time - from) / 1000;
  const marks = reader.events.flatMap(({ alert, from: onset, to }) => (alert.kind === "burden" ? [] : [
    { at: at(onset), text: alert.kind === "seizure" ? "onset" : `${title(alert)} ${alert.reviews[0]?.note.slice(0, 30) ?? ""}` },
    ...(to > onset ? [{ at: at(to), text: "end" }] : []),
  ]));
  const { selection } = reader;
  secondAt = drawTraces(canvas, {
    leads, driving: [], marks: page ? marks : [], hops: Array.from({ length: 2 * shown.seconds }, (_, i) => hops.find((hop) => hop.n === i)),
    selection: selection && page ? [at(selection[0]), at(selection[1])] : undefined,
  });
  note(element("#paper-note"), warning());
  write(element("#paper-time"), reader.from === null ? "Live" : `${when(reader.from)}, not live`);
  element("#paper-time").className = `badge ${reader.from === null ? "calm" : "low"}`;
  write(element("#freeze"), reader.from === null ? "Freeze" : "Return to live");
  write(element("#paper-kept"), [
    "Drag over the EEG to mark it.", page?.clip && "This page is from a seizure's clip.", page?.asRecorded && "The channels are shown as they were recorded.",
    page?.earliest && `All EEG is kept from ${when(page.earliest)}; before that, only the clips of seizures.`, leads.at(-1)?.name === "ECG" && "The ECG is at a tenth of the gain.",
  ].filter(Boolean).join(" "));
}

/** Fetches the page if another is wanted, or if it may have grown. */
export const refresh = oneAtATime(async () => {
  const growing = () => !!failure || !page || reader.from === null || (page.latest > 0 && page.from + 1000 * shown.seconds > page.latest);
  while (query() !== shown.query || (growing() && performance.now() - shown.at > 900)) {
    const asked = { query: query(), seconds: seconds(), bed: reader.bed };
    /** @type {EEGPage | string} */
    const next = await request(asked.query, 12000).catch(reason);
    if (asked.bed !== reader.bed) continue;
    shown = { ...asked, at: performance.now() };
    [page, failure] = typeof next === "string" ? [null, next] : [next, ""];
    draw();
  }
});

/** Turns to the page that starts at a time, or with null to the newest. @param {number | null} from */
export function turnTo(from) {
  reader.from = from === null ? null : Math.round(from / 500) * 500;
  reader.moved();
  void refresh();
}

/** The present, by the monitor's clock where that is known. */
export const now = () => (page?.latest ? page.latest + 1000 * page.age + performance.now() - shown.at : Date.now());

/** @param {number} pages */
export const turn = (pages) => () => turnTo((reader.from ?? page?.from ?? now()) + 1000 * pages * seconds());

/** @param {string} bed @param {number | null} from */
export function openReader(bed, from) {
  Object.assign(reader, { bed, events: [], selection: null });
  [page, failure, shown.query] = [null, "", ""];
  turnTo(from);
  magnify(0);
}

export const magnify = gainControl(element("#paper-gain"), draw);
options.onchange = () => void refresh();
element("#freeze").onclick = () => (reader.from === null ? turn(0)() : turnTo(null));
element("#page-back").onclick = turn(-1);
element("#page-on").onclick = turn(1);

canvas.onpointerdown = (/** @type {PointerEvent} */ down) => {
  const held = page;
  if (!held || held.leads.length === 0) return;
  /** @param {PointerEvent} event */
  const time = (event) => Math.round(held.from + 1000 * secondAt(event.offsetX));
  const anchor = time(down);
  /** @param {PointerEvent} event @returns {[number, number]} */
  const span = (event) => [Math.min(anchor, time(event)), Math.max(anchor, time(event))];
  turnTo(held.from);
  canvas.setPointerCapture(down.pointerId);
  canvas.onpointermove = (move) => {
    reader.selection = span(move);
    draw();
  };
  canvas.onpointerup = canvas.onpointercancel = (up) => {
    canvas.onpointermove = canvas.onpointerup = canvas.onpointercancel = null;
    const [from, to] = span(up);
    reader.selection = up.type === "pointerup" && to - from > 200 ? [from, to] : null;
    if (reader.selection) reader.dragged(from, to);
    draw();
  };
};
