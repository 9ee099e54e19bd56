// What a patient's record adds up to, for the trends and the report alike.
/** @import {Event, PatientRecord} from "./types.js" */
import { request } from "./api.js";
import { verdictOf } from "./state.js";
import { duration, minute, ticks } from "./time.js";

/** @param {string} bed @param {number} hours @param {number} columns @returns {Promise<PatientRecord>} */
export const fetchRecord = (bed, hours, columns) => request(`beds/${encodeURIComponent(bed)}/record?hours=${hours}&columns=${columns}`, 15000);

/** @param {PatientRecord} record */
export const end = (record) => record.from + record.step * record.columns.length;

/** Where the patient's own part of the range starts. @param {PatientRecord} record */
export const start = (record) => Math.min(Math.max(record.from, record.began), end(record));

/** @param {PatientRecord} record @param {string} kind */
export const ofKind = (record, kind) => record.events.filter((e) => e.alert.kind === kind);

/** The seizures that nobody has refuted. @param {PatientRecord} record */
export const seizures = (record) => record.events.filter((e) => e.counts);

/** An event that goes on lasts to the present. @param {Event} event @param {PatientRecord} record */
export const until = (event, record) => event.to || Math.max(event.from, end(record));

/** The seconds of seizure between two times, with none counted twice. @param {PatientRecord} record @param {number} from @param {number} to */
export function burden(record, from, to) {
  let sum = 0, reached = from;
  for (const e of [...record.before, ...seizures(record)].sort((a, b) => a.from - b.from)) {
    const last = Math.min(until(e, record), to);
    sum += Math.max(0, last - Math.max(e.from, reached));
    reached = Math.max(reached, last);
  }
  return sum / 1000;
}

/** The share of the time between two moments that was scored. @param {PatientRecord} record @param {number} from @param {number} to */
export function scoredShare(record, from, to) {
  let scored = 0;
  record.columns.forEach((column, i) => {
    const left = record.from + i * record.step, right = left + record.step, own = right - Math.max(left, start(record));
    if (column && own > 0) scored += Math.min(1, (column.scored * record.step) / 100 / own) * Math.max(0, Math.min(right, to) - Math.max(left, start(record), from));
  });
  return to > from ? scored / (to - from) : 0;
}

/** Never rounds up to all, or down to none. @param {number} share */
export const percent = (share) => `${share > 0.9995 ? 100 : share > 0 ? Math.max(1, Math.floor(100 * share)) : 0}%`;

/** The clock's hours within the patient's part of the range. @param {PatientRecord} record */
export function byHour(record) {
  const edges = [...new Set([start(record), ...ticks(start(record), end(record), 60), end(record)])];
  return edges.slice(1).map((to, i) => ({ from: edges[i], to, seconds: burden(record, edges[i], to), scored: scoredShare(record, edges[i], to) }));
}

/** @param {PatientRecord} record */
export function summary(record) {
  if (!record.columns.some(Boolean) && record.events.length === 0) return "Nothing was scored in this time, so nothing is known of it.";
  const count = seizures(record).length, confirmed = seizures(record).filter((e) => verdictOf(e.alert) === "seizure").length;
  const found = count ? `${count} possible seizure${count > 1 ? "s" : ""} (${confirmed} confirmed), ${duration(burden(record, record.from, Infinity))} in all` : "No seizure detected";
  return `${found}. Scored for ${percent(scoredShare(record, start(record), end(record)))} of the time since ${minute(start(record))}.`;
}

/** What makes the times hard to read. @param {PatientRecord} record */
export function cautions(record) {
  const steps = record.steps.slice(-3).map(({ at, seconds }) => (seconds < 0
    ? `The monitor's clock went back by ${duration(-seconds)} to ${minute(at)}, so that time is drawn over itself. Of the EEG before that, only seizures may still open.`
    : `The monitor's clock jumped ahead by ${duration(seconds)} to ${minute(at)}, which shows as time that was not scored.`));
  const off = Math.abs(end(record) - Date.now()) / 1000;
  return [...steps, ...(off > 120 ? [`Times are by the monitor's clock, which is ${duration(off)} from this computer's.`] : [])].join(" ");
}
