// The form by which a seizure, a drug or a note is marked.
/** @import {Event} from "./types.js" */
import { element, find, write } from "./dom.js";
import { clear, onSubmit } from "./form.js";
import { draw, now, reader } from "./reader.js";
import { clock, fromField, toField } from "./time.js";

const form = find("#mark", HTMLFormElement), box = find("#mark-box", HTMLDetailsElement);
const kind = find("[name=kind]", HTMLSelectElement, form), part = find("#corrects", HTMLSelectElement);
const onset = find("#mark-onset", HTMLInputElement), end = find("#mark-end", HTMLInputElement);

/** The moments that the two fields stand for, until someone types in them. */
let span = [0, 0];
/** The seizure on record that the drag overlaps. @type {Event | undefined} */
let known;

function fill() {
  const [from, to] = reader.selection ?? [reader.from ?? now(), 0], corrects = kind.value === "seizure" && known;
  span = [corrects && part.value === "end" ? corrects.from : from, corrects && part.value === "onset" ? corrects.to : to];
  [onset.value, end.value] = span.map((time) => (time ? toField(time) : ""));
  element("#corrects-row").hidden = !corrects;
  if (corrects) write(element("#corrects-which"), `This corrects the seizure from ${clock(corrects.from)}. Move its`);
}

export function resetMark() {
  [known, reader.selection, box.open] = [undefined, null, false];
  clear(form);
}

/** @param {() => void} done */
export function onMark(done) {
  /** @param {HTMLInputElement} field @param {number} near */
  const moment = (field, near) => (field.value ? new Date(fromField(field.value, near)).toISOString() : "");
  onSubmit(form, "mark", () => ({ bed: reader.bed, onset: moment(onset, span[0]), end: moment(end, span[1] || span[0]) }), () => {
    resetMark();
    draw();
    done();
  });
}

reader.dragged = (from, to) => {
  known = reader.events.find((e) => e.alert.kind === "seizure" && e.from < to && (!e.to || from < e.to));
  // A seizure is often longer than a page, so a drag moves only the end that it is near.
  const nearOnset = !!known && Math.abs(from - known.from) < 15000, nearEnd = !!known && Math.abs(to - known.to) < 15000;
  part.value = nearOnset && nearEnd ? "both" : known?.to && Math.abs(to - known.to) < Math.abs(from - known.from) ? "end" : "onset";
  kind.value = "seizure";
  box.open = true;
  fill();
  box.scrollIntoView({ block: "nearest" });
};
box.ontoggle = () => {
  if (!box.open) reader.selection = null;
  else if (!reader.selection) fill();
  draw();
};
kind.onchange = part.onchange = fill;
