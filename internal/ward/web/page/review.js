// Looking back: a bed's trends, and the EEG of any moment.
/** @import {PatientRecord, View} from "./types.js" */
import { oneAtATime, reason } from "./api.js";
import { drawBands } from "./bands.js";
import { element, find, follow, make, note, surface, write } from "./dom.js";
import { onMark, resetMark } from "./marks.js";
import { draw as drawEEG, magnify, openReader, reader, refresh, turn, turnTo } from "./reader.js";
import { cautions, fetchRecord, ofKind, summary, until } from "./record.js";
import { level, link, reviewLine, showState, states, title } from "./state.js";
import { duration, when } from "./time.js";

const canvas = find("#bands", HTMLCanvasElement), hours = find("#hours", HTMLSelectElement);
const leadIn = 4000; // milliseconds of EEG before an event
const everyMillis = 10000;

/** @type {PatientRecord | null} */
let record = null;
let bed = "", stay = "", floor = 1, fetched = { key: "", at: 0 }, timeAt = (/** @type {number} */ offset) => offset;

function drawTrends() {
  if (record) timeAt = drawBands(canvas, record, floor, reader.from);
  else surface(canvas);
}

/** @param {PatientRecord} shown */
function listEvents(shown) {
  follow(element("#events"), [...shown.events].reverse(), (e) => e.alert.id, () => {
    const row = make("div");
    row.append(make("button", "link"), make("b"), make("span", "dim"), make("a", "", "Review"));
    return row;
  }, (row, e) => {
    const seconds = (until(e, shown) - e.from) / 1000, open = find("a", HTMLAnchorElement, row);
    row.className = `row ${level(e.alert)}`;
    [when(e.from), title(e.alert) + (seconds ? ` · ${duration(seconds)}` : ""), e.alert.reviews.map(reviewLine).join("\n")].forEach((text, i) => write(row.children[i], text));
    element("button", row).onclick = () => turnTo(e.from - leadIn);
    open.href = link(e.alert);
    open.hidden = e.alert.kind !== "seizure" && e.alert.kind !== "burden";
  });
}

/** A page that was frozen must not stay up under another patient's name. */
function turnToNewPatient() {
  resetMark();
  openReader(bed, null);
}

const load = oneAtATime(async () => {
  const key = () => `${bed} ${hours.value}`;
  while (key() !== fetched.key || performance.now() - fetched.at > everyMillis) {
    const asked = key(), next = await fetchRecord(bed, Number(hours.value), canvas.clientWidth < 600 ? 288 : 720).catch(reason);
    if (asked !== key()) continue;
    fetched = { key: asked, at: performance.now() };
    record = typeof next === "string" ? null : next;
    if (record && stay && record.stay !== stay) turnToNewPatient();
    stay = record?.stay ?? stay;
    note(element("#bands-note"), typeof next === "string" ? next : "");
    write(element("#record-summary"), record ? summary(record) : "");
    note(element("#record-cautions"), record ? cautions(record) : "");
    reader.events = record?.events ?? [];
    if (record) listEvents(record);
    drawTrends();
    drawEEG();
  }
});

function reload() {
  fetched.key = "";
  void load();
}

canvas.onclick = (/** @type {MouseEvent} */ click) => {
  if (!record) return;
  // A seizure is narrower than a finger, so a click near one opens its onset.
  const shown = record, time = timeAt(click.offsetX), reach = timeAt(click.offsetX + 6) - timeAt(click.offsetX - 6);
  const near = ofKind(shown, "seizure").filter((e) => time > e.from - reach / 2 && time < Math.min(until(e, shown), e.from + reach) + reach / 2);
  const [seizure] = near.sort((a, b) => Math.abs(a.from - time) - Math.abs(b.from - time));
  turnTo((seizure?.from ?? time) - leadIn);
  element("#paper").scrollIntoView({ block: "nearest" });
};
hours.onchange = reload;
reader.moved = drawTrends;
onMark(reload);
addEventListener("resize", () => [drawTrends, drawEEG].forEach((draw) => draw()));

/** @type {View} */
export const reviewView = {
  section: element("#review"),
  keys: { "+": () => magnify(1), "=": () => magnify(1), "-": () => magnify(-1), ArrowLeft: turn(-1), ArrowRight: turn(1) },
  open(name, at) {
    [bed, stay, record, fetched] = [name, "", null, { key: "", at: 0 }];
    // Nothing of the last bed may be taken for this one's.
    for (const selector of ["#record-summary", "#record-cautions", "#events", "#review-patient"]) write(element(selector), "");
    write(element("#review-bed"), bed);
    note(element("#bands-note"), "Loading the trends…");
    find("#review-live", HTMLAnchorElement).href = `#/bed/${bed}`;
    find("#review-report", HTMLAnchorElement).href = `#/report/${bed}`;
    resetMark();
    openReader(bed, Number(at) || null);
  },
  show(ward, lost) {
    const state = states(ward, lost).find((s) => s.bed.name === bed);
    showState(element("#review-state"), state);
    const label = element("#review-patient"), patient = state?.bed.patient ?? "";
    if (state && label.textContent !== patient) reload();
    write(label, patient);
    floor = state?.bed.floor ?? state?.bed.threshold ?? floor;
  },
  async poll() {
    await Promise.all([load(), refresh()]);
  },
};
