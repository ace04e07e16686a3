// The limits in force. Each tap moves one by a step, at once.

import { byId, keyedList, make, setData, setText } from "./dom.js";
import { Sheet } from "./sheet.js";

/** A limit's value and unit as they are shown. */
export function limitWords({ signal, unit }, value, gas) {
  return signal === "etco2" && unit === "mmHg" ? [gas.number(value), gas.unit] : [`${value}`, unit];
}

/** The next whole step in that direction, since an accepted level may lie between two. */
function stepped({ low, high, step }, value, sign) {
  const steps = sign > 0 ? Math.floor(value / step + 1e-6) : Math.ceil(value / step - 1e-6);
  return Math.min(high, Math.max(low, (steps + sign) * step));
}

export class Limits extends Sheet {
  #setPatient;
  #show = keyedList(byId("limit-list"), (limit) => this.#row(limit));

  constructor(setPatient) {
    super("limits-sheet");
    this.#setPatient = setPatient;
  }

  update(state) {
    this.#show(state.setup.limits, (limit) => limit.key, state);
    super.update();
  }

  #row(limit) {
    const [label, value, unit] = [make("p"), make("b"), make("small")];
    const reset = make("button", "level", value, unit);
    const [less, more] = [make("button", "less", "−"), make("button", "more", "+")];
    less.ariaLabel = `Lower ${limit.label}`;
    more.ariaLabel = `Raise ${limit.label}`;
    const node = make("li", "", label, less, reset, more);
    node.id = `limit-${limit.key}`;

    // Quick taps count on from what was asked for, which the stream may not have confirmed yet.
    let [inForce, asked, sent] = [null, null, Promise.resolve()];
    const ask = (wanted) => {
      asked = wanted;
      sent = sent.then(async () => {
        if (!(await this.#setPatient({ limits: { [limit.key]: wanted } }))) asked = null;
      });
    };
    less.addEventListener("click", () => ask(stepped(limit, asked ?? inForce, -1)));
    more.addEventListener("click", () => ask(stepped(limit, asked ?? inForce, 1)));
    reset.addEventListener("click", () => ask(null));

    const update = (_, { patient, gas, answering }) => {
      inForce = patient[limit.key];
      if (asked === inForce) asked = null;
      const isSet = patient.limits_set.includes(limit.key);
      const words = limitWords(limit, inForce, gas);
      setText(label, limit.label);
      setText(value, words[0]);
      setText(unit, `${isSet ? "↺ " : ""}${words[1]}`);
      setData(node, { set: isSet });
      reset.disabled = !answering || !isSet;
      less.disabled = !answering || inForce <= limit.low;
      more.disabled = !answering || inForce >= limit.high;
    };
    return { node, update };
  }
}
