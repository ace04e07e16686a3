// The belt's four sites, lit in the rhythm of the cue that is playing.

import { byId, setData, setText } from "./dom.js";
import { wallS } from "./stream.js";
import { capitalised, countdown } from "./words.js";

// Someone who feels a cue looks up a few seconds later.
const REMEMBERED_S = 10;

let timer;

export function showBelt(state) {
  clearTimeout(timer);
  const cue = state.answering ? state.latest.cue : null;
  const sinceMs = cue ? 1000 * (wallS() - cue.heardS) : Infinity;
  const pulses = sinceMs < 1000 * REMEMBERED_S ? cue.pulses : [];
  [...byId("sites").children].forEach((node, index) => {
    const own = pulses.filter(([site]) => site === index + 1);
    const buzzing = own.some(
      ([, startMs, lengthMs]) => sinceMs >= startMs && sinceMs < startMs + lengthMs,
    );
    setData(node, { buzzing, cued: own.length > 0 });
  });
  setText(byId("belt-words"), words(state, pulses.length > 0 && cue));
  setData(byId("belt"), { priority: pulses.length && cue.priority });

  const edges = pulses.flatMap(([, startMs, lengthMs]) => [startMs, startMs + lengthMs]);
  const nextMs = Math.min(...edges.filter((ms) => ms > sinceMs));
  if (Number.isFinite(nextMs)) timer = setTimeout(showBelt, nextMs - sinceMs + 1, state);
}

function words({ health, pausedForS, holds }, cue) {
  if (!health) return "Belt unknown";
  if (health.belt !== "up")
    return `${health.belt === "off" ? "No belt" : "Belt down"}${cue ? ": not felt" : ""}`;
  if (cue) return capitalised(cue.meaning.split(",")[0]);
  if (pausedForS) return `Paused ${countdown(pausedForS)}`;
  return holds.size ? `${holds.size} held back` : "Belt still";
}
