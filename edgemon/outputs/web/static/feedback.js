// Rating an event, and marking one that was missed. The last tap saves; the rest is optional.

import { byId, make, setText } from "./dom.js";
import { post, wallS } from "./stream.js";
import { clockTime, duration } from "./words.js";

// The sheet covers the trends, so it does not stay open unattended.
const IDLE_S = 45;
const MISSED_AGO_S = [0, 60, 120, 300, 600, 1200];

export class Feedback {
  #sheet = byId("sheet");
  #chosen = null;
  #touchedS = 0;
  #opener = null;
  #openings = 0;
  #subject = null;
  #draft = null;

  constructor(say) {
    this.say = say;
    byId("sheet-close").addEventListener("click", () => this.close());
    addEventListener("keydown", ({ key }) => key === "Escape" && this.close());
    for (const type of ["pointerdown", "keydown", "input"]) {
      this.#sheet.addEventListener(type, () => (this.#touchedS = wallS()));
    }
  }

  rate(state, id) {
    const { setup } = state;
    const { text, utc, rating, run } = state.entries.get(id);
    this.#open({
      subject: `${run} ${id}`,
      title: `${clockTime(utc)} · ${text}`,
      prompt: "Tap what it was. That saves the rating.",
      answers: Object.entries(setup.classes).map(([name, { label }]) => [name, label]),
      answered: rating?.class,
      optionsLabel: "How useful? 0 frustrating, 10 very useful (optional)",
      options: Array.from({ length: 11 }, (_, score) => [score, String(score)]),
      chosen: rating?.usefulness ?? null,
      note: rating?.note ?? "",
      noteLength: setup.note_length,
      save: (name, usefulness, note) =>
        post("/api/rating", { run, event_id: id, class: name, usefulness, note }),
    });
  }

  markMissed({ setup }) {
    const openedS = wallS();
    this.#open({
      subject: `missed ${setup.case}`,
      title: "Something happened and edgemon said nothing",
      prompt: "Tap what changed. That saves the mark.",
      answers: [...Object.entries(setup.missable), [null, "Other"]],
      optionsLabel: "How long ago?",
      options: MISSED_AGO_S.map((agoS) => [agoS, agoS ? duration(agoS) : "Now"]),
      chosen: 0,
      note: "",
      noteLength: setup.note_length,
      save: (signal, agoS, note) =>
        post("/api/missed", { signal, ago_s: (agoS ?? 0) + Math.round(wallS() - openedS), note }),
    });
  }

  closeIfIdle() {
    if (wallS() - this.#touchedS > IDLE_S) this.setAside();
  }

  /** Closes it unasked, so what was typed comes back if the same sheet is opened again. */
  setAside() {
    if (this.#sheet.hidden) return;
    this.#draft = { subject: this.#subject, note: byId("note").value, chosen: this.#chosen };
    this.close();
  }

  close() {
    if (this.#sheet.hidden) return;
    this.#sheet.hidden = true;
    byId("watch").inert = false;
    this.#opener?.focus({ preventScroll: true });
  }

  #open(form) {
    if (this.#draft?.subject === form.subject) Object.assign(form, this.#draft);
    [this.#subject, this.#draft] = [form.subject, null];
    this.#openings += 1;
    this.#opener = document.activeElement;
    this.#touchedS = wallS();
    setText(byId("sheet-title"), form.title);
    setText(byId("sheet-prompt"), form.prompt);
    setText(byId("sheet-options-label"), form.optionsLabel);
    setText(byId("sheet-problem"), "");
    Object.assign(byId("note"), { value: form.note, maxLength: form.noteLength });

    const answers = form.answers.map(([value, label]) =>
      key(label, value === form.answered, () => this.#save(form, value, answers)),
    );
    byId("answers").replaceChildren(...answers);
    this.#chosen = form.chosen;
    const options = form.options.map(([value, label]) =>
      key(label, value === form.chosen, () => {
        this.#chosen = this.#chosen === value ? null : value;
        options.forEach((node, index) => press(node, form.options[index][0] === this.#chosen));
      }),
    );
    byId("options").replaceChildren(...options);
    byId("watch").inert = true;
    this.#sheet.hidden = false;
    this.#sheet.scrollTop = 0;
    this.#sheet.focus({ preventScroll: true });
  }

  async #save(form, value, answers) {
    const opening = this.#openings;
    for (const node of answers) node.disabled = true;
    try {
      const proviso = await form.save(value, this.#chosen, byId("note").value);
      if (opening === this.#openings) this.close();
      this.say(proviso || "Saved", proviso ? "bad" : "good");
    } catch (error) {
      const problem = `Not saved. ${error.message}`;
      if (opening === this.#openings && !this.#sheet.hidden)
        setText(byId("sheet-problem"), problem);
      else this.say(problem, "bad");
    } finally {
      for (const node of answers) node.disabled = false;
    }
  }
}

function press(node, pressed) {
  node.setAttribute("aria-pressed", pressed);
}

function key(label, pressed, onTap) {
  const node = make("button", "", label);
  press(node, pressed);
  node.addEventListener("click", onTap);
  return node;
}
