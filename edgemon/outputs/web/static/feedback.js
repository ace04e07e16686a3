// Rating an event or accepting its level, and marking one that was missed. The last tap saves.

import { byId, setText } from "./dom.js";
import { Sheet, key, press } from "./sheet.js";
import { post, wallS } from "./stream.js";
import { clockTime, duration } from "./words.js";

const MISSED_AGO_S = [0, 60, 120, 300, 600, 1200];

/** The setting that would answer an open event. */
function offerFor({ open, code, limit_key: limit, suggested_profile: profile } = {}) {
  if (open && profile)
    return { label: `Use the ${profile} profile`, request: { profile }, done: `Profile: ${profile}` };
  if (open && limit)
    return { label: "Accept this level", request: { accept: code }, done: "The limit has moved" };
  return null;
}

export class Feedback extends Sheet {
  #chosen = null;
  #openings = 0;
  #subject = null;
  #draft = null;
  #eventId = null;
  #offer = null;

  constructor(say, setPatient) {
    super("sheet");
    this.say = say;
    byId("offer").addEventListener("click", async () => {
      if (await setPatient(this.#offer.request, this.#offer.done)) this.close();
    });
  }

  rate(state, id) {
    const { setup } = state;
    const { text, utc, rating, run } = state.entries.get(id);
    this.#open({
      subject: `${run} ${id}`,
      eventId: id,
      title: `${clockTime(utc)} · ${state.gas.sentence(text)}`,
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

  /** What was typed comes back if the same sheet is opened again. */
  setAside() {
    this.#draft = { subject: this.#subject, note: byId("note").value, chosen: this.#chosen };
    this.close();
  }

  update(state) {
    this.#offer = offerFor(state.entries.get(this.#eventId));
    byId("offer").hidden = !this.#offer;
    setText(byId("offer"), this.#offer?.label ?? "");
    super.update();
  }

  #open(form) {
    if (this.#draft?.subject === form.subject) Object.assign(form, this.#draft);
    [this.#subject, this.#draft] = [form.subject, null];
    this.#openings += 1;
    this.#eventId = form.eventId;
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
    this.open();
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
      if (opening === this.#openings && !this.node.hidden)
        setText(byId("sheet-problem"), problem);
      else this.say(problem, "bad");
    } finally {
      for (const node of answers) node.disabled = false;
    }
  }
}
