// The event log, newest first, with what is open or held on top. A tap on an event opens its sheet.

import { byId, keyedList, make, setData, setText } from "./dom.js";
import { ARROWS, countdown, duration, isExperimental } from "./words.js";

export function eventLog(onTap) {
  const show = keyedList(byId("log"), ({ id, kind }) => {
    const [mark, when, tags, rated] = ["mark", "when", "tags", "rated"].map((name) =>
      make("span", name),
    );
    const [text, held, why, ending] = ["text", "held", "ending", "ending"].map((name) =>
      make("span", name),
    );
    const top = make("span", "top", mark, when, tags, rated);
    const body = make(kind === "missed" ? "div" : "button", "entry", top, text, held, why, ending);
    if (kind !== "missed") body.addEventListener("click", () => onTap(id));
    const update = (entry, { nowT, setup, gas }, holds) => {
      setData(body, {
        priority: entry.priority,
        kind,
        open: entry.open,
        rated: entry.rating?.class,
      });
      setText(mark, ARROWS[entry.direction] ?? (kind === "missed" ? "?" : "!"));
      setText(when, `${duration(nowT - entry.t)} ago`);
      setText(tags, labels(entry).join(" · "));
      setText(
        rated,
        kind === "missed"
          ? ""
          : entry.rating
            ? `✓ ${setup.classes[entry.rating.class].short}`
            : "Rate ›",
      );
      setText(text, gas.sentence(entry.text));
      const hold = holds.get(id);
      setText(held, hold ? `Held up to ${countdown(hold.leftS)}: ${hold.text}` : "");
      setText(why, !hold && !entry.cued && entry.why_held ? `No cue: ${entry.why_held}` : "");
      const lastedS = entry.ended_t - entry.t;
      setText(
        ending,
        lastedS > 0 ? `After ${duration(lastedS)}: ${gas.sentence(entry.ended_text)}` : "",
      );
    };
    return { node: make("li", "", body), update };
  });
  return (state) => {
    const { holds } = state;
    const rank = ({ id, open, priority }) =>
      (open && { high: 2, medium: 1 }[priority]) || Number(holds.has(id));
    const entries = state.log.sort((a, b) => rank(b) - rank(a));
    show(entries, (entry) => `${entry.run} ${entry.id}`, state, holds);
    byId("log-empty").hidden = state.entries.size > 0;
    const alarms = (state.linked && state.latest.monitor_alarms?.texts) || [];
    setText(byId("monitor-alarms"), alarms.length ? `Monitor: ${alarms.join(" · ")}` : "");
  };
}

function labels(entry) {
  if (entry.kind === "missed") return [];
  return [isExperimental(entry) && "experimental", !entry.cued && !entry.why_held && "no cue"].filter(Boolean);
}
