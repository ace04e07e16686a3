// Airway pressure, gases, depth and temperature: a number each, once the monitor has sent it.

import { byId, keyedList, make, setData, setText } from "./dom.js";
import { number } from "./words.js";

const show = keyedList(byId("strip"), ({ name, label, unit, decimals }) => {
  const value = make("span");
  const node = make("li", "", make("small", "", label, make("span", "unit", ` ${unit}`)), value);
  node.id = `strip-${name}`;
  const update = (_, vitals, { overdueS, pressing }) => {
    setText(value, number(vitals[name], decimals));
    const own = pressing.find((entry) => entry.signal === name && entry.kind !== "technical");
    setData(node, { stale: overdueS > 0 || !Number.isFinite(vitals[name]), priority: own?.priority });
  };
  return { node, update };
});

export function showStrip(state) {
  const sent = state.setup.strip.filter(({ name }) => state.sent.has(name));
  show(sent, ({ name }) => name, state.current("vitals") ?? {}, state);
}
