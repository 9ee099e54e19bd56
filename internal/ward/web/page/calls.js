// The bar of alerts that nobody has acknowledged, with one chip for each bed.
/** @import {Alert, Ward} from "./types.js" */
import { element, follow, make, write } from "./dom.js";
import { awaits, byUrgency, link, title, waited } from "./state.js";
import { roughly } from "./time.js";

/** Shows the chips, and returns their words without the times, which change. @param {Ward} ward */
export function showCalls(ward) {
  /** @type {Map<string, Alert[]>} */
  const groups = new Map();
  for (const a of ward.alerts.filter(awaits).sort(byUrgency)) {
    const who = ward.former.includes(a.id) ? `${a.bed} (earlier patient)` : a.bed;
    groups.set(who, [...(groups.get(who) ?? []), a]);
  }
  const calls = [...groups].map(([who, alerts]) => {
    const [first] = alerts, live = first.state === "firing", more = alerts.length - 1;
    return { who, first, live, words: `${who}: ${live ? title(first) + (more ? `, ${more} more` : "") : `${alerts.length} to review`}`, seconds: waited(alerts) };
  });
  follow(element("#calls"), calls, ({ who }) => who, () => make("a"), (chip, { first, live, words, seconds }) => {
    chip.href = link(first);
    chip.className = live ? "live" : "";
    write(chip, `${words} · ${roughly(seconds)}`);
  });
  return calls.map(({ words }) => words);
}
