// The patient's profile and phase, a new patient, and how far each sensor is trusted.

import { byId, keyedList, make, setData, setText } from "./dom.js";
import { Sheet, key, press } from "./sheet.js";
import { SENSORS, duration, spoken } from "./words.js";

const PROFILES = ["adult", "child", "infant"];
const PHASES = ["auto", "induction", "maintenance", "bypass", "waking"];

export class Patient extends Sheet {
  #choices = [];
  #showSensors = keyedList(byId("sensor-list"), (name) => {
    const words = make("span");
    const node = make("li", "", make("b", "", SENSORS[name]), words);
    const update = (_, state) => {
      const { quality = "unknown", reason, forS } = state.sensor(name) ?? {};
      const since = ["suspect", "absent"].includes(quality) ? ` for ${duration(forS)}` : "";
      setText(words, `${spoken(quality)}${since}${reason ? `: ${reason}` : ""}`);
      setData(node, { quality });
    };
    return { node, update };
  });

  constructor(setPatient) {
    super("patient-sheet");
    const choose = (request, done) => async () => (await setPatient(request, done)) && this.close();
    for (const [field, values] of Object.entries({ profile: PROFILES, phase: PHASES })) {
      for (const value of values) {
        const done = `${spoken(field)}: ${value}`;
        const node = key(spoken(value), false, choose({ [field]: value }, done));
        const note = node.appendChild(make("small"));
        byId(`${field}s`).append(node);
        this.#choices.push({ value, node, note });
      }
    }
    byId("new-patient").addEventListener("click", choose({ new_patient: true }, "New patient"));
  }

  update(state) {
    const { profile, phase, phase_source: source, suggested_profile: suggested } = state.patient;
    const notes = { [suggested]: "suggested", auto: source === "set" ? "" : spoken(phase ?? "") };
    for (const { value, node, note } of this.#choices) {
      press(node, value === profile || value === (source === "set" ? phase : "auto"));
      setText(note, notes[value] ?? "");
      setData(node, { suggested: value === suggested });
    }
    this.#showSensors(Object.keys(SENSORS), (name) => name, state);
    super.update();
  }
}
