// The handover report, for one bed or the ward.
/** @import {Event, PatientRecord, View, Ward} from "./types.js" */
import { reason } from "./api.js";
import { element, find, make, write } from "./dom.js";
import { byHour, cautions, end, fetchRecord, ofKind, percent, summary, until } from "./record.js";
import { awaits, byName, reviewLine, states, title, verdictOf, verdicts } from "./state.js";
import { clock, day, duration, minute, when } from "./time.js";

const hours = find("#shift", HTMLSelectElement), sheets = element("#sheets");

/** The report is made once from each opening, so that it stands still to be read and printed. */
let only = "", making = 0, due = false;

/** @param {string[]} heads @param {string[][]} rows @param {string} className */
function table(heads, rows, className = "") {
  const made = make("table", className);
  [heads, ...rows].forEach((cells, i) => made.insertRow().append(...cells.map((cell) => make(i ? "td" : "th", "", cell))));
  return made;
}

/** @param {Event} e @param {PatientRecord} record */
const length = (e, record) => duration((until(e, record) - e.from) / 1000) + (!e.to ? ", going on" : e.alert.resolution === "ended" ? "" : " or more");

/** @param {Event} e */
function judgement({ alert }) {
  const verdict = verdicts[verdictOf(alert)] ?? "No verdict yet";
  if (alert.reason === "marked") return `${verdict}; not detected`;
  return verdict + (alert.reviews.some((review) => review.onset) ? "; times corrected" : "") + (alert.held ? "; in a pause" : "");
}

/** @param {PatientRecord} record */
function details(record) {
  const seizures = ofKind(record, "seizure"), others = record.events.filter((e) => e.alert.kind !== "seizure"), hourly = byHour(record);
  const waiting = record.events.filter((e) => awaits(e.alert) || (e.alert.kind === "seizure" && !verdictOf(e.alert)));
  /** @param {Event} e */
  const reviews = (e) => e.alert.reviews.map(reviewLine).join("\n");
  const halves = Array.from({ length: Math.ceil(hourly.length / 13) }, (_, i) => hourly.slice(13 * i, 13 * i + 13));
  return [
    make("p", "", summary(record)),
    make("p", "awaiting", waiting.length ? `Awaiting review: ${waiting.map((e) => when(e.from) + (awaits(e.alert) ? " (not acknowledged)" : "")).join(", ")}` : ""),
    make("p", "awaiting", cautions(record)),
    ...(seizures.length ? [table(["Seizure onset", "Length", "Verdict", "Reviews"], seizures.map((e) => [when(e.from), length(e, record), judgement(e), reviews(e)]))] : []),
    ...(others.length ? [table(["Time", "Event", "Notes"], others.map((e) => [when(e.from), title(e.alert) + (e.to > e.from ? `, ${length(e, record)}` : ""), reviews(e)]))] : []),
    ...(record.columns.some(Boolean) ? halves : []).map((part) => table(["From", ...part.map((hour) => minute(hour.from))], [
      ["In seizure", ...part.map((hour) => (hour.seconds ? `${(hour.seconds / 60).toFixed(1)} min` : hour.scored ? "0" : "?"))],
      ["Scored", ...part.map((hour) => percent(hour.scored))],
    ], "hours")),
  ];
}

/** @param {Ward} ward */
async function build(ward) {
  const mine = ++making;
  const beds = states(ward, false).filter(({ bed }) => !only || bed.name === only).sort((a, b) => byName(a.bed.name, b.bed.name));
  write(element("#report-span"), `The ${hours.value} hours to ${day(Date.now())} ${clock(Date.now())}`);
  sheets.replaceChildren();
  for (const [i, { bed, words, also }] of beds.entries()) {
    write(element("#report-progress"), `Not complete: ${i} of ${beds.length} beds…`);
    const record = await fetchRecord(bed.name, Number(hours.value), 360).catch(reason), sheet = make("article", "panel");
    if (mine !== making) return;
    sheet.append(make("h2", "", [bed.name, bed.patient || "nobody admitted", `now: ${[words, also].filter(Boolean).join("; ")}`].join(" · ")));
    sheet.append(...(typeof record === "string" ? [make("p", "awaiting", `Its record could not be read. ${record}`)] : details(record)));
    if (typeof record !== "string" && !bed.patient && record.began > record.from && record.began < end(record)) {
      sheet.append(make("p", "dim", "With nobody admitted, this covers only the monitor's present session."));
    }
    sheets.append(sheet);
  }
  const left = only ? [] : ward.alerts.filter((a) => awaits(a) && !beds.some(({ bed }) => bed.name === a.bed && !ward.former.includes(a.id)));
  if (left.length) sheets.append(make("p", "panel awaiting", `Not acknowledged, of patients who have left: ${left.map((a) => `${a.bed} ${when(a.onset)}`).join(", ")}`));
  write(element("#report-progress"), beds.length ? "" : "No such bed is being monitored.");
}

hours.onchange = () => (due = true);
element("#print").onclick = () => print();

/** @type {View} */
export const reportView = {
  section: element("#report"),
  open(name) {
    [only, due] = [name, true];
    making++;
    sheets.replaceChildren();
    write(element("h1", this.section), `Handover: ${name || "the ward"}`);
    write(element("#report-progress"), "Waiting for the daemon…");
  },
  show(ward, lost) {
    if (!due || lost || !ward.heard) return;
    due = false;
    void build(ward);
  },
};
