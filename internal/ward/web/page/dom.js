// Small helpers for the document. Text goes in only through textContent, so nobody's words can become markup.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} [within]
 */
export function find(selector, type, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the page has no ${selector}`);
  return found;
}

/** @param {string} selector @param {ParentNode} [within] */
export const element = (selector, within) => find(selector, HTMLElement, within);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 */
export function make(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** Leaves equal text alone, so that a selection stays and a screen reader does not repeat it.
 * @param {Element} node @param {string} text */
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Shows a note, or hides it if there is no text. @param {HTMLElement} node @param {string} text */
export function note(node, text) {
  write(node, text);
  node.hidden = !text;
}

/**
 * Makes a container's children follow a list. It keeps the elements that it has, and the focus among them.
 * @template T
 * @template {HTMLElement} E
 * @param {HTMLElement} container
 * @param {T[]} items
 * @param {(item: T) => string} key
 * @param {(item: T) => E} create
 * @param {(node: E, item: T) => void} update
 */
export function follow(container, items, key, create, update) {
  const focused = document.activeElement;
  const had = new Map(/** @type {E[]} */ ([...container.children]).map((node) => [node.dataset.key, node]));
  const nodes = items.map((item) => had.get(key(item)) ?? create(item));
  const kept = new Set(nodes);
  for (const node of had.values()) if (!kept.has(node)) node.remove();
  let next = container.firstElementChild;
  nodes.forEach((node, i) => {
    node.dataset.key = key(items[i]);
    if (node === next) next = node.nextElementSibling;
    else container.insertBefore(node, next);
  });
  nodes.forEach((node, i) => update(node, items[i]));
  if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

/** Clears a canvas and fits it to its box, in CSS pixels. @param {HTMLCanvasElement} canvas */
export function surface(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  pen.lineJoin = "round";
  return { pen, width, height };
}

/** @param {CanvasRenderingContext2D} pen @param {string} colour @param {[number, number][]} points */
export function line(pen, colour, ...points) {
  pen.strokeStyle = colour;
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

export const colours = {
  back: "#0e1319", grid: "#2e3947", text: "#e6ebf1", dim: "#9aa8b8", high: "#ff5a66", medium: "#f2c230",
  left: "#7cc4ff", right: "#ffab91", middle: "#d5dde6",
};
