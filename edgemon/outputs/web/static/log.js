// The event log, newest first. A tap on an event opens its rating.

import { byId, keyedList, make, setData, setText } from "./dom.js";
import { ARROWS, duration, isExperimental } from "./words.js";

export function eventLog(onTap) {
  const show = keyedList(byId("log"), ({ id, kind }) => {
    const [mark, when, tags, rated] = ["mark", "when", "tags", "rated"].map((name) =>
      make("span", name),
    );
    const [text, ending] = ["text", "ending"].map((name) => make("span", name));
    const top = make("span", "top", mark, when, tags, rated);
    const body = make(kind === "missed" ? "div" : "button", "entry", top, text, ending);
    if (kind !== "missed") body.addEventListener("click", () => onTap(id));
    const update = (entry, { nowT, setup }) => {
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
      setText(text, entry.text);
      setText(
        ending,
        entry.ended_text ? `After ${duration(entry.ended_t - entry.t)}: ${entry.ended_text}` : "",
      );
    };
    return { node: make("li", "", body), update };
  });
  return (state) => {
    show(state.log, (entry) => `${entry.run} ${entry.id}`, state);
    byId("log-empty").hidden = state.entries.size > 0;
    const alarms = (state.linked && state.latest.monitor_alarms?.texts) || [];
    setText(byId("monitor-alarms"), alarms.length ? `Monitor: ${alarms.join(" · ")}` : "");
  };
}

function labels(entry) {
  if (entry.kind === "missed") return [];
  return [isExperimental(entry) && "experimental", !entry.cued && "no cue"].filter(Boolean);
}
