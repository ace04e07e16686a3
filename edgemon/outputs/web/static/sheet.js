// A sheet covers the trends, and leaves the banner and the buttons in view. One is open at a time.

import { byId, make } from "./dom.js";
import { wallS } from "./stream.js";

// It hides the numbers, so it does not stay open unattended.
const IDLE_S = 45;

export class Sheet {
  static #open = null;
  #touchedS = 0;
  #opener = null;

  constructor(id) {
    this.node = byId(id);
    this.node.querySelector(".close").addEventListener("click", () => this.close());
    addEventListener("keydown", ({ key }) => key === "Escape" && this.close());
    for (const type of ["pointerdown", "keydown", "input"]) {
      this.node.addEventListener(type, () => (this.#touchedS = wallS()));
    }
  }

  /** The one that is open, or null. */
  static get current() {
    return Sheet.#open;
  }

  open() {
    if (Sheet.#open !== this) Sheet.#open?.setAside();
    Sheet.#open = this;
    this.#opener = document.activeElement;
    this.#touchedS = wallS();
    byId("watch").inert = true;
    this.node.hidden = false;
    this.node.scrollTop = 0;
    this.node.focus({ preventScroll: true });
  }

  close() {
    if (Sheet.#open !== this) return;
    Sheet.#open = null;
    this.node.hidden = true;
    byId("watch").inert = false;
    this.#opener?.focus({ preventScroll: true });
  }

  /** Closes it unasked. */
  setAside() {
    this.close();
  }

  /** Called at each redraw while it is open. */
  update() {
    if (wallS() - this.#touchedS > IDLE_S) this.setAside();
  }
}

export function press(node, pressed) {
  node.setAttribute("aria-pressed", pressed);
}

export function key(label, pressed, onTap) {
  const node = make("button", "", label);
  press(node, pressed);
  node.addEventListener("click", onTap);
  return node;
}
