// The top line: the one thing that a glance should find.

import { NEWS_S } from "./case.js";
import { byId, setData, setText } from "./dom.js";
import { ARROWS, countdown, duration, headline, isExperimental } from "./words.js";

const FITS = ["whole", "smaller", "smallest"];

export function showBanner(state, refusal) {
  const { tone, head, rest = "", mark = "", insistent = false, more = 0 } = choose(state, refusal);
  setData(byId("banner"), { tone, insistent });
  setText(byId("banner-mark"), mark);
  setText(byId("banner-head"), head);
  setText(byId("banner-rest"), rest);
  setText(byId("banner-more"), more > 0 ? `+${more}` : "");
  const words = byId("banner-head");
  for (const fit of FITS) {
    setData(words, { fit });
    if (words.scrollWidth <= words.clientWidth && words.scrollHeight <= words.clientHeight + 4)
      break;
  }
}

function choose(state, refusal) {
  if (refusal && !state?.answering)
    return { tone: "gone", head: "This page is not live", rest: refusal };
  if (!state?.answering) {
    const since = state ? `Nothing for ${duration(state.silentS)}. ` : "";
    return {
      tone: "gone",
      head: "edgemon is not answering",
      rest: `${since}Do not rely on the belt; watch the monitor.`,
    };
  }
  const [first, ...others] = state.pressing;
  if (!state.linked && first?.kind !== "critical" && first?.code !== "link_lost") {
    const rest = state.health.link_problem ?? "";
    return { tone: "medium", mark: "!", head: "No data from the monitor", rest };
  }
  if (first) {
    const [head, rest] = headline(state.gas.sentence(first.text));
    const hold = state.holds.get(first.id);
    const ageS = state.nowT - first.t;
    const notes = [
      isExperimental(first) && !/experimental/i.test(head) && "Experimental",
      hold && `${first.acknowledged ? "Acknowledged" : "Held"}, ${countdown(hold.leftS)} left`,
      first.suggested_profile && "Tap here to change it",
      ageS >= NEWS_S && `Ongoing; first seen ${duration(ageS)} ago`,
      rest,
    ];
    // A probe may be left off for an hour, and amber for so long would stop meaning anything.
    const lingers = first.kind === "technical" && (!first.repeats || hold) && ageS >= NEWS_S;
    return {
      tone: lingers ? "muted" : first.priority,
      mark: ARROWS[first.direction] ?? "!",
      head,
      rest: notes.filter(Boolean).join(" · "),
      insistent: first.kind === "critical" && !first.acknowledged,
      more: others.length,
    };
  }
  if (!state.health.in_case) return { tone: "calm", head: "Waiting for a patient" };
  if (state.overdueS)
    return { tone: "muted", head: `These numbers are ${duration(state.overdueS)} old` };
  const last = state.log.find((entry) => !["technical", "missed"].includes(entry.kind));
  const quietS = last && state.nowT - (last.ended_t ?? last.t);
  const held = state.holds.size ? ` · ${state.holds.size} held back` : "";
  return {
    tone: "calm",
    head: "Watching",
    rest: (last ? `Last event ${duration(quietS)} ago` : "No events so far") + held,
  };
}
