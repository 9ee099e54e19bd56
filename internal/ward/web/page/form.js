// Forms that a person signs.
import { reason, request } from "./api.js";
import { element, find, write } from "./dom.js";

let signer = ""; // kept only while the page is open, because the next shift uses the same screen

/** Empties a form, all but the name. @param {HTMLFormElement} form */
export function clear(form) {
  form.reset();
  find("[name=by]", HTMLInputElement, form).value = signer;
}

/**
 * Posts a form's fields, and shows a failure beside its button.
 * @param {HTMLFormElement} form
 * @param {string} path
 * @param {() => object} subject
 * @param {() => void} done
 */
export function onSubmit(form, path, subject, done) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const output = element("output", form);
    signer = find("[name=by]", HTMLInputElement, form).value;
    write(output, "");
    try {
      await request(path, 15000, { ...Object.fromEntries(new FormData(form)), ...subject() });
      done();
    } catch (error) {
      write(output, `Not saved. ${reason(error)}`);
    }
  });
}
