// What every view shares: the link to the daemon, the alarms, and the way from one view to another.
/** @import {View, Ward} from "./types.js" */
import { alertView } from "./alert.js";
import { oneAtATime, reason, request } from "./api.js";
import { bedView } from "./bed.js";
import { showCalls } from "./calls.js";
import { element, follow, make, write } from "./dom.js";
import { reportView } from "./report.js";
import { reviewView } from "./review.js";
import { blocked, sound } from "./sound.js";
import { scored } from "./state.js";
import { clock } from "./time.js";
import { wardView } from "./ward.js";

const patience = 3000; // milliseconds without an answer, after which the ward is unknown
const hushFor = 120000;

const views = new Map(Object.entries({ "": wardView, bed: bedView, alert: alertView, trends: reviewView, report: reportView }));

/** @type {Ward} */
let ward = { beds: [], alerts: [], recent: [], former: [], heard: false, down: "", silent: [], problems: [] };
let view = wardView, answered = Date.now(), failure = "", ticked = Date.now();
/** The causes that were sounding when someone asked for quiet. Any other sounds at once. */
let hushed = { until: 0, causes: new Set([""]) };

/** Says why the page cannot be trusted, or "". */
function whyLost() {
  if (Date.now() - answered < patience) return ward.down && `${ward.down} No alert can arrive. Check the patients.`;
  return `${failure || "The daemon does not answer."} Nothing has been heard since ${clock(answered)}. Check the patients.`;
}

/** Everything that is worth a sound, the most urgent first. */
function alarms() {
  const waiting = ward.alerts.filter((a) => !a.acknowledged && !a.held);
  /** @param {"high" | "medium" | "low"} alarm */
  const of = (alarm) => waiting.filter((a) => a.priority === alarm).map((a) => ({ alarm, cause: `${a.id} ${a.sounded}` }));
  const explained = new Set(ward.alerts.filter((a) => a.kind === "signal" && (a.held ?? a.priority) !== "low").map((a) => a.bed));
  const unscored = ward.beds.filter((bed) => bed.age > 15 && !explained.has(bed.name));
  return [
    ...(whyLost() ? [{ alarm: /** @type {const} */ ("lost"), cause: "lost" }] : []), ...of("high"), ...of("medium"),
    ...unscored.map((bed) => ({ alarm: /** @type {const} */ ("medium"), cause: `unscored ${bed.name}` })), ...of("low"),
  ];
}

function showAlarms() {
  const all = alarms(), audible = all.filter(({ cause }) => Date.now() > hushed.until || !hushed.causes.has(cause));
  sound(audible[0]?.alarm ?? null);
  element("#blocked").hidden = !blocked();
  element("#hush").hidden = all.length === 0 || blocked();
  write(element("#hush"), audible.length ? "Silence" : `Silenced, ${Math.ceil((hushed.until - Date.now()) / 1000)} s`);
}

function show() {
  const lost = whyLost();
  document.body.classList.toggle("lost", !!lost);
  element("#lost").hidden = !lost;
  write(element("#lost-why"), lost);
  write(element("#clock"), clock(Date.now()));
  const unscored = ward.beds.filter((bed) => !scored(bed)).length, count = ward.alerts.length;
  write(element("#summary"), lost ? "State unknown" : [
    `${ward.beds.length} bed${ward.beds.length === 1 ? "" : "s"}`, count && `${count} alert${count === 1 ? "" : "s"}`, unscored && `${unscored} not scored`,
  ].filter(Boolean).join(" · "));
  const words = showCalls(ward);
  document.title = `${lost ? "NOT MONITORING" : (words[0] ?? "Ward")} – Ictal`;
  write(element("#spoken"), words.join(". "));
  const silent = lost ? [] : ward.silent.map((daemon) => `Daemon ${daemon} has stopped answering. Its beds are not scored until another takes them over.`);
  follow(element("#problems"), [...new Set([...silent, ...ward.problems])], (text) => text, () => make("li"), write);
  showAlarms();
  if (!document.hidden) view.show(ward, !!lost);

  // This comes last, so that a page which fails to draw counts as frozen. Only a running animation survives a hang.
  const [frozen] = element("#frozen").getAnimations();
  if (frozen) frozen.currentTime = 0;
}

const pollWard = oneAtATime(async () => {
  try {
    [ward, answered, failure] = [{ ...(await request("ward", patience)), heard: true }, Date.now(), ""];
  } catch (error) {
    failure = reason(error);
  }
  show();
});

function tick() {
  if (Date.now() - ticked < 100) return; // ticks pile up while the page is busy
  ticked = Date.now();
  if (ticked - answered > 1000) show(); // otherwise the next answer does
  void pollWard();
  if (!document.hidden) void view.poll?.();
}

function route() {
  const [, kind, name = "", at = ""] = location.hash.split("/");
  view = views.get(kind) ?? wardView;
  for (const other of views.values()) other.section.hidden = other !== view;
  view.open(name.replace(/%[0-7][0-9a-f]/gi, decodeURIComponent), at);
  element("h1", view.section).focus();
  scrollTo(0, 0);
  void pollWard();
  void view.poll?.();
}

element("#hush").onclick = () => {
  const causes = alarms().map(({ cause }) => cause), quiet = Date.now() < hushed.until && causes.every((cause) => hushed.causes.has(cause));
  hushed = { until: quiet ? 0 : Date.now() + hushFor, causes: new Set(causes) };
  showAlarms();
};
addEventListener("keydown", (event) => {
  const { target, key } = event, choosing = target instanceof HTMLInputElement && target.type === "radio";
  const typing = target instanceof HTMLInputElement || target instanceof HTMLTextAreaElement || target instanceof HTMLSelectElement;
  if (event.ctrlKey || event.metaKey || event.altKey || (typing && !choosing)) return;
  if (key === "Escape") location.hash = "#/";
  const act = view.keys?.[key];
  // An arrow would also move to the next verdict, and someone who is paging through the EEG is not looking there.
  if (act) event.preventDefault();
  act?.();
});
addEventListener("hashchange", route);
document.addEventListener("visibilitychange", show);
new Worker("tick.js").onmessage = tick;
route();
