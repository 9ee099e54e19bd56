// The words for alerts and beds, and the order in which they matter.
/** @import {Alert, Review, Tile, Ward} from "./types.js" */
import { write } from "./dom.js";
import { duration, roughly, when } from "./time.js";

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

/** @type {Record<string, string>} */
const marked = { seizure: "Marked seizure", drug: "Drug", note: "Note", pause: "Pause" };

/** @param {Alert} a */
export function title(a) {
  if (a.reason === "marked") return marked[a.kind] ?? a.kind;
  return (reasons[a.reason] ?? a.reason) + (a.resolution ? `, ${resolutions[a.resolution] ?? a.resolution}` : "");
}

/** @param {Alert} a */
export const awaits = (a) => a.priority === "high" && !a.acknowledged;

/** @param {Alert} a */
export const level = (a) => (a.state === "firing" || awaits(a) ? a.priority : "past");

/** The latest review that has a verdict. @param {Alert} a */
export const judged = (a) => a.reviews.filter((review) => review.verdict).at(-1);

/** The latest, or "". @param {Alert} a */
export const verdictOf = (a) => judged(a)?.verdict ?? "";

/** @param {Review} r */
export const reviewLine = (r) => `${when(r.at)} ${r.by}: ${[r.verdict && verdicts[r.verdict], r.note].filter(Boolean).join(". ") || "acknowledged"}`;

/** For how many seconds the oldest of some alerts has been asking for attention. @param {Alert[]} alerts */
export const waited = (alerts) => (Date.now() - Math.min(...alerts.map((a) => Date.parse(a.sounded)))) / 1000;

/** @param {Alert} a */
export const link = (a) => `#/alert/${encodeURIComponent(a.id)}`;

/** Puts icu-2 before icu-10. */
export const byName = new Intl.Collator(undefined, { numeric: true }).compare;

const ranks = { high: 0, medium: 1, low: 2 };
const reasonOrder = ["seizure", "prolonged", "status"];

/** What is going on comes before what is over, whoever has seen it. @param {Alert} a @param {Alert} b */
export const byUrgency = (a, b) => a.state.localeCompare(b.state) || ranks[a.held ?? a.priority] - ranks[b.held ?? b.priority] ||
  Number(!!a.acknowledged) - Number(!!b.acknowledged) || reasonOrder.indexOf(b.reason) - reasonOrder.indexOf(a.reason) || a.sounded.localeCompare(b.sounded);

/** @param {Tile} bed */
export const scored = (bed) => bed.age >= 0 && bed.age < stale;

/**
 * A bed's present: the gravest thing that is so, and beside it whatever else must not be missed.
 * @param {Tile} bed
 * @param {Alert[]} firing the most urgent first
 */
function present(bed, firing) {
  const seizure = firing.find((a) => a.kind === "seizure"), burden = firing.filter((a) => a.kind === "burden").sort((a, b) => b.reason.localeCompare(a.reason))[0];
  const blocker = firing.find((a) => a.kind === "signal" && (a.held ?? a.priority) !== "low"), fault = firing.find((a) => a.kind === "signal");
  const holding = [
    seizure && { level: seizure.held ? "low" : "high", words: title(seizure), rank: 0 },
    burden && { level: burden.held ? "low" : "high", words: title(burden), rank: 0 },
    (blocker || !scored(bed)) && { level: bed.pause ? "low" : "medium", words: blocker ? `Not scored: ${title(blocker)}` : "Not scored", rank: 4 },
    bed.pause && { level: "low", words: `Paused, ${roughly(bed.pause.seconds)} left`, rank: 6 },
    !blocker && fault && scored(bed) && { level: "low", words: title(fault), rank: 6 },
  ].flatMap((state) => state || []);
  const [first = { level: "calm", words: "Monitoring", rank: 8 }, ...rest] = holding;
  const urgent = firing.some((a) => !a.acknowledged && a.priority === first.level && a.priority !== "low");
  return { ...first, urgent, rank: first.rank + (urgent ? 0 : 1), also: rest.map((state) => state.words).join(" · ") };
}

/**
 * Every bed with its state, the most urgent first.
 * @param {Ward} ward
 * @param {boolean} lost nothing is known of the present
 */
export function states(ward, lost) {
  /** @type {Map<string, Alert[]>} */
  const byBed = new Map();
  for (const a of ward.alerts.filter(({ id }) => !ward.former.includes(id)).sort(byUrgency)) byBed.set(a.bed, [...(byBed.get(a.bed) ?? []), a]);
  return ward.beds.map((bed) => {
    const alerts = byBed.get(bed.name) ?? [], toReview = alerts.filter((a) => a.state !== "firing");
    let state = present(bed, alerts.filter((a) => a.state === "firing"));
    if (lost) state = state.rank < 2 ? { ...state, also: "Not scored, or not known to be" } : { ...state, level: "unknown", words: "Unknown", also: "", urgent: false };
    return { bed, alerts, toReview, ...state, rank: toReview.length && state.rank > 5 ? 5.5 : state.rank };
  }).sort((a, b) => a.rank - b.rank || byName(a.bed.name, b.bed.name));
}

/** @param {HTMLElement} badge @param {ReturnType<typeof states>[number] | undefined} state */
export function showState(badge, state) {
  badge.className = `badge ${state?.level ?? "medium"}`;
  write(badge, state ? [state.words, state.also].filter(Boolean).join(" · ") : "Not being monitored");
}

/** @param {Tile} bed */
export function quality(bed) {
  if (scored(bed)) return `${bed.usable} of ${bed.leads} leads${bed.learning?.active ? " · learned" : ""}`;
  return bed.age < 0 ? "No score" : `No score for ${duration(bed.age)}`;
}
