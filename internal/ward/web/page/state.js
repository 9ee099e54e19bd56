// The words for alerts and beds, and the order in which they matter.
/** @import {Alert, Tile, Ward} from "./types.js" */

/** Seconds without a score after which a bed no longer counts as watched. */
export const stale = 4.5;

/** @type {Record<string, string>} */
const reasons = {
  seizure: "Possible seizure", prolonged: "Prolonged seizure", status: "Possible status epilepticus",
  no_data: "No EEG", gaps: "Gaps in the EEG", bad_frame: "Unreadable EEG", montage: "Leads missing", leads_off: "Leads off",
  amplitude: "Wrong amplitude", rate: "Wrong sample rate", conflict: "Monitor conflict", overload: "Overloaded",
  stale: "EEG is not live",
};

/** @type {Record<string, string>} */
const resolutions = { ended: "ended", signal_lost: "signal lost", new_session: "monitor restarted", discharged: "discharged" };

/** @type {Record<string, string>} */
export const verdicts = { seizure: "Seizure", not_seizure: "Not a seizure", unsure: "Unsure" };

/** @param {Alert} a */
export const title = (a) => (reasons[a.reason] ?? a.reason) + (a.resolution ? `, ${resolutions[a.resolution] ?? a.resolution}` : "");

/** @param {Alert} a */
export const level = (a) => (a.state === "firing" || (a.priority === "high" && !a.acknowledged) ? a.priority : "past");

/** @param {Alert} a */
export const link = (a) => `#/alert/${encodeURIComponent(a.id)}`;

const ranks = { high: 0, medium: 2, low: 4 };
const reasonOrder = ["seizure", "prolonged", "status"];

/** @param {Alert} a */
const rank = (a) => ranks[a.priority] + (a.acknowledged ? 1 : 0);

/** @param {Alert} a @param {Alert} b */
const byUrgency = (a, b) => rank(a) - rank(b) || a.state.localeCompare(b.state) || reasonOrder.indexOf(b.reason) - reasonOrder.indexOf(a.reason);

/** @param {Tile} bed */
export const scored = (bed) => bed.age >= 0 && bed.age < stale;

/**
 * Every bed with its state, the most urgent first.
 * @param {Ward} ward
 * @param {boolean} lost nothing is known of the present
 */
export function states(ward, lost) {
  /** @type {Map<string, Alert[]>} */
  const byBed = new Map();
  for (const a of [...ward.alerts].sort(byUrgency)) byBed.set(a.bed, [...(byBed.get(a.bed) ?? []), a]);
  const names = new Intl.Collator(undefined, { numeric: true });
  return ward.beds.map((bed) => {
    const alerts = byBed.get(bed.name) ?? [], [worst] = alerts;
    let state = { level: "calm", words: "Monitoring", rank: 6, urgent: false };
    if (worst) state = { level: worst.priority, words: title(worst), rank: rank(worst), urgent: !worst.acknowledged && worst.priority !== "low" };
    if (!scored(bed) && state.rank > 3) state = { level: "medium", words: "Not being scored", rank: 3, urgent: false };
    if (lost && state.level !== "high") state = { ...state, level: "unknown", words: "Unknown", urgent: false };
    return { bed, alerts, ...state };
  }).sort((a, b) => a.rank - b.rank || names.compare(a.bed.name, b.bed.name));
}

/** @param {Tile} bed */
export function quality(bed) {
  if (scored(bed)) return `${bed.usable} of ${bed.leads} leads`;
  return bed.age < 0 ? "No score" : `No score for ${duration(bed.age)}`;
}

/** @param {number} seconds */
export function duration(seconds) {
  const s = Math.max(0, Math.round(seconds));
  if (s >= 3600) return `${Math.floor(s / 3600)} h ${Math.floor((s % 3600) / 60)} min`;
  return s >= 60 ? `${Math.floor(s / 60)} min ${s % 60} s` : `${s} s`;
}

const timeFormat = new Intl.DateTimeFormat(undefined, { hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" });

/** @param {string | number} time */
export const clock = (time) => timeFormat.format(new Date(time));

/** The time, after the date if that is not today's. @param {string} time */
export function when(time) {
  const date = new Date(time);
  return (date.toDateString() === new Date().toDateString() ? "" : `${date.toLocaleDateString(undefined, { dateStyle: "medium" })} `) + clock(time);
}
