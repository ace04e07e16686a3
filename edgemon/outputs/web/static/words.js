// How values, times and events are put into words, on both pages.

export const NO_VALUE = "--";
export const ARROWS = { up: "▲", down: "▼" };
export const HR_SOURCES = { ecg: "ECG", pulse: "Oximeter", arterial: "Arterial" };
export const SENSORS = {
  ecg: "ECG",
  oximeter: "Oximeter",
  line: "Arterial line",
  cuff: "Cuff",
  airway: "Airway",
};

export const number = (value, decimals = 0) =>
  Number.isFinite(value) ? value.toFixed(decimals) : NO_VALUE;

export function duration(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  const minutes = Math.floor(whole / 60);
  if (whole < 60) return `${whole} s`;
  if (minutes < 60) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

export function countdown(seconds) {
  const whole = Math.max(0, Math.ceil(seconds));
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

export function clockTime(utc) {
  const date = new Date(utc ?? NaN);
  return Number.isNaN(date.getTime()) ? "" : date.toLocaleTimeString("en-GB");
}

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const spoken = (code) => capitalised(code.replaceAll("_", " "));

/** An event's sentence as what happened, and the rest. */
export function headline(text) {
  const [, head, rest] = text.match(/^(.{8,}?)(?:[;:] | (?=\())(.*)$/s) ?? [text, text, ""];
  return [head, capitalised(rest.replace(/^\(([^()]*)\)$/, "$1"))];
}

export const isExperimental = (event) => event.signal === "blood_loss";

const PARTS = { link: "Link", belt: "Belt", broker: "Broker", store: "Store" };
const TONES = { up: "good", off: "off", mock: "off" };

/** The parts of a `health` message. A state that is not known to be good counts as bad. */
export function parts(health) {
  return Object.entries(PARTS).map(([key, label]) => {
    const pretend = key === "belt" && health?.belt === "up" && health.belt_backend === "mock";
    const state = pretend ? "mock" : health?.[key];
    const tone = state ? (TONES[state] ?? "bad") : "unknown";
    // Beside "Heart rate up", "Link up" would read as a change.
    return { key, label, state: state === "up" ? "OK" : (state ?? "?"), tone };
  });
}
