// Times and lengths in words, in the browser's zone.

/** @param {number} seconds */
export function duration(seconds) {
  const s = Math.max(0, Math.round(seconds));
  if (s >= 3600) return `${Math.floor(s / 3600)} h ${Math.floor((s % 3600) / 60)} min`;
  return s >= 60 ? `${Math.floor(s / 60)} min ${s % 60} s` : `${s} s`;
}

/** A length in its largest unit alone. @param {number} seconds */
export const roughly = (seconds) => duration(seconds).replace(/ \d+ s$/, "");

/** @param {Intl.DateTimeFormatOptions} more */
const format = (more) => new Intl.DateTimeFormat(undefined, { hour: "2-digit", minute: "2-digit", hourCycle: "h23", ...more });
const withSeconds = format({ second: "2-digit" }), toTheMinute = format({}), withZone = format({ timeZoneName: "short" });

/** @param {string | number} time */
export const clock = (time) => withSeconds.format(new Date(time));

/** The time to the minute. Near a change to or from summer time it has its zone, because it may come twice. @param {number} time */
export function minute(time) {
  const hour = 3600000, changes = new Date(time - 2 * hour).getTimezoneOffset() !== new Date(time + hour).getTimezoneOffset();
  return (changes ? withZone : toTheMinute).format(time);
}

/** @param {string | number} time */
export const day = (time) => new Date(time).toLocaleDateString(undefined, { dateStyle: "medium" });

/** The time, after the date if that is not today's. @param {string | number} time */
export const when = (time) => (day(time) === day(Date.now()) ? "" : `${day(time)} `) + clock(time);

/**
 * The moments from one time to another at which the local clock shows a whole multiple of some minutes. It steps through
 * real time, so an hour that summer time skips is not there, and one that it repeats is there twice.
 * @param {number} from @param {number} to @param {number} minutes
 */
export function ticks(from, to, minutes) {
  const found = [], step = 300000;
  for (let t = Math.ceil(from / step) * step; t <= to; t += step) {
    const date = new Date(t);
    if ((60 * date.getHours() + date.getMinutes()) % minutes === 0) found.push(t);
  }
  return found;
}

/** A time as a field of the type time holds it. @param {number} time */
export const toField = (time) => new Date(time).toTimeString().slice(0, 8);

/** The moment nearest to another at which the clock showed a field's value. @param {string} value @param {number} near */
export function fromField(value, near) {
  /** @param {string} text */
  const seconds = (text) => text.split(":").reduce((sum, part, i) => sum + Number(part) * 60 ** (2 - i), 0);
  const moved = (seconds(value) - seconds(toField(near)) + 86400 + 43200) % 86400 - 43200;
  return near + 1000 * moved;
}
