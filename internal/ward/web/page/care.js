// Admitting, pausing, discharging and resetting what was learned, on a bed's view.
/** @import {Tile} from "./types.js" */
import { element, find, write } from "./dom.js";
import { clear, onSubmit } from "./form.js";

const actions = ["admit", "pause", "discharge", "unlearn"].map((name) => ({ name, form: find(`#${name}`, HTMLFormElement), box: find(`#${name}-box`, HTMLDetailsElement) }));
const length = find("#pause-length", HTMLSelectElement);

let bed = "";

/** Closes every form, so that none that was begun for one bed is sent for another. @param {string} name */
export function openCare(name) {
  bed = name;
  for (const { form, box } of actions) {
    box.open = false;
    clear(form);
  }
  length.dispatchEvent(new Event("change"));
}

/** @param {Tile | undefined} tile */
export function showCare(tile) {
  element("#admit-box").hidden = !!tile?.patient;
  element("#pause-end").hidden = !tile?.pause;
  write(element("#pause-box summary"), tile?.pause ? "Change or end the pause…" : "Pause for care…");
}

length.onchange = () => (find("#pause [name=reason]", HTMLInputElement).required = length.value !== "0");
for (const { name, form } of actions) {
  onSubmit(form, name, () => (name === "pause" ? { bed, seconds: Number(length.value) } : { bed }), () => {
    openCare(bed);
    if (name === "discharge") location.hash = "#/";
  });
}
onSubmit(find("#admit-new", HTMLFormElement), "admit", () => ({}), () => {
  clear(find("#admit-new", HTMLFormElement));
  find("#admit-new-box", HTMLDetailsElement).open = false;
});
