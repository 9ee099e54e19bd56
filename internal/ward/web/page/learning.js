// What a bed has learned of its patient.
/** @import {Learning, Lesson} from "./types.js" */
import { element, follow, make, write } from "./dom.js";
import { when } from "./time.js";

/** @param {Learning} learning */
function headline({ active, lessons, problem, reset_by: resetBy }) {
  const count = lessons.filter((lesson) => lesson.used && lesson.verdict === "seizure").length;
  if (active) return `Has learned this patient from ${count} seizure${count === 1 ? "" : "s"}.${problem ? ` The latest verdicts were not learned: ${problem}.` : ""}`;
  if (problem) return `Scored without learning: ${problem}.`;
  return lessons.length ? "Scored without learning. It needs a confirmed seizure that it can use." : `Reset by ${resetBy}. The next confirmed seizure teaches it afresh.`;
}

/** @param {Lesson} lesson */
function describe({ onset, verdict, used, problem }) {
  const outcome = used ? "learned" : problem ? `not learned, because ${problem}` : "not learned";
  return `${verdict === "seizure" ? "Seizure" : "False alert"} at ${when(Date.parse(onset))}: ${outcome}`;
}

/** @param {Learning | null | undefined} learning */
export function showLearning(learning) {
  element("#learning").hidden = !learning;
  element("#unlearn-box").hidden = !learning?.lessons.length;
  if (!learning) return;
  write(element("#learning-text"), headline(learning));
  follow(element("#lessons"), learning.lessons, (lesson) => lesson.id, () => make("a"), (link, lesson) => {
    link.setAttribute("href", `#/alert/${encodeURIComponent(lesson.id)}`);
    write(link, describe(lesson));
  });
}
