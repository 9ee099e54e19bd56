// One alert: its EEG, and its acknowledgement.
/** @import {Alert, ClipPage, View} from "./types.js" */
import { address, oneAtATime, reason, request } from "./api.js";
import { element, find, follow, make, note, write } from "./dom.js";
import { clear, onSubmit } from "./form.js";
import { level, reviewLine, title } from "./state.js";
import { duration, when } from "./time.js";
import { drawTraces, gainControl, pageHops } from "./traces.js";

const opening = -3; // seconds from the onset
const form = find("#ack", HTMLFormElement), position = find("#position", HTMLInputElement);

let id = "", wanted = opening, fetched = { from: NaN, at: 0 };
/** @type {Alert | null} */
let alert = null;
/** @type {ClipPage | null} */
let page = null;

/** @param {Alert} a @param {string} time */
const sinceOnset = (a, time) => (Date.parse(time) - Date.parse(a.onset)) / 1000;

function draw() {
  const a = alert, { from, leads, hops } = page ?? { from: 0, leads: [], hops: [] };
  const marks = a && page ? Object.entries({ onset: a.onset, "alert raised": a.raised, end: a.ended }) : [];
  drawTraces(find("#clip", HTMLCanvasElement), {
    leads, driving: a?.channels ?? [],
    hops: Array.from({ length: pageHops }, (_, i) => hops.find((hop) => hop.n === 2 * from + i)),
    // The filters delay the traces by an eighth of a second.
    marks: marks.flatMap(([text, time]) => (a && time ? [{ text, at: sinceOnset(a, time) + 0.125 - from }] : [])),
  });
}

/** @param {Alert} a */
function describe(a) {
  const ack = a.acknowledged, seizure = a.kind === "seizure";
  write(element("#alert-bed"), a.bed);
  write(element("#alert-state"), title(a));
  element("#alert-state").className = `badge ${level(a)}`;
  write(element("#alert-message"), a.message + (a.late ? " — found late, so it may be over" : ""));
  find("#alert-live", HTMLAnchorElement).href = `#/bed/${a.bed}`;
  element("#clip-panel").hidden = element("#verdicts").hidden = !seizure;
  element("#download").hidden = !page;
  write(element("#acknowledged"), a.reviews.map(reviewLine).join("\n"));
  find("#alert-trends", HTMLAnchorElement).href = `#/trends/${a.bed}/${Date.parse(a.onset) - 4000}`;
  write(element("#ack-button"), ack ? "Save the review" : "Acknowledge");
  /** @param {"onset" | "end"} field */
  const corrected = (field) => a.reviews.flatMap((review) => review[field] ?? []).map(when).at(-1) ?? "";
  const facts = Object.entries({
    Priority: a.held ? `${a.held}, held for a pause` : a.priority, "Corrected onset": corrected("onset"), "Corrected end": corrected("end"), Onset: when(a.onset), Raised: when(a.raised),
    [a.resolution === "ended" ? "Ended" : "Closed"]: a.ended ? `${when(a.ended)}, after ${duration(sinceOnset(a, a.ended))}` : "",
    Score: a.kind === "signal" || a.reason === "marked" ? "" : a.score.toFixed(2), [seizure ? "Driving leads" : "Leads"]: a.channels.join(", "),
  }).filter(([, value]) => value);
  follow(element("#facts"), facts.flatMap(([term, value]) => [[`${term}:`, term], [term, value]]), ([key]) => key,
    ([key]) => make(key.endsWith(":") ? "dt" : "dd"), (node, [, text]) => write(node, text));
}

const fetchPage = oneAtATime(async () => {
  // A clip grows while its alert lasts, so the same page is asked for again now and then.
  while (alert?.kind === "seizure" && (wanted !== fetched.from || performance.now() - fetched.at > (page ? 5000 : 400))) {
    const asked = id, from = wanted;
    let failure = "";
    /** @type {ClipPage | null} */
    const next = await request(`alerts/${encodeURIComponent(id)}/eeg?from=${from}`, 12000).catch((error) => {
      failure = reason(error);
      return null;
    });
    if (asked !== id) continue;
    fetched = { from, at: performance.now() };
    note(element("#clip-note"), failure);
    if (next) {
      page = next;
      if (from === wanted) Object.assign(position, { min: next.first, max: next.last, value: next.from, ariaValueText: `${next.from} s from the onset` });
      draw();
    }
  }
});

/** @param {number} from */
function turnTo(from) {
  wanted = from;
  position.valueAsNumber = from;
  void fetchPage();
}

/** @param {number} seconds */
const turn = (seconds) => () => turnTo(position.valueAsNumber + seconds);
const magnify = gainControl(element("#clip-gain"), draw);
element("#earlier").onclick = turn(-5);
element("#later").onclick = turn(5);
element("#to-onset").onclick = () => turnTo(opening);
position.oninput = turn(0);
addEventListener("resize", draw);
onSubmit(form, "ack", () => ({ id }), () => clear(form));

/** @type {View} */
export const alertView = {
  section: element("#alert"),
  keys: { "+": () => magnify(1), "=": () => magnify(1), "-": () => magnify(-1), ArrowLeft: turn(-5), ArrowRight: turn(5) },
  open(opened) {
    [id, alert, page, wanted, fetched] = [opened, null, null, opening, { from: NaN, at: 0 }];
    // Nothing of the last alert may be taken for this one's.
    for (const selector of ["#alert-bed", "#alert-state", "#alert-message", "#acknowledged", "#facts"]) write(element(selector), "");
    note(element("#clip-note"), "Loading the EEG…");
    find("#download", HTMLAnchorElement).href = address(`alerts/${encodeURIComponent(id)}/edf`);
    clear(form);
    magnify(0);
  },
  show(ward) {
    const former = ward.former.includes(id);
    element("#alert-live").hidden = element("#alert-trends").hidden = former;
    write(element("#alert-patient"), former ? "an earlier patient" : "");
  },
  poll: oneAtATime(async () => {
    const asked = id;
    try {
      /** @type {Alert} */
      const next = await request(`alerts/${encodeURIComponent(id)}`, 4000);
      if (asked === id) describe((alert = next));
      void fetchPage();
    } catch (error) {
      if (!alert) note(element("#clip-note"), reason(error));
    }
  }),
};
