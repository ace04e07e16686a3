// The bedside page: joins the stream to the parts of the screen, and the buttons to the daemon.

import { showBanner } from "./banner.js";
import { showBelt } from "./belt.js";
import { Case } from "./case.js";
import { byId, keyedList, make, setData, setText } from "./dom.js";
import { Feedback } from "./feedback.js";
import { Lanes } from "./lanes.js";
import { Limits } from "./limits.js";
import { eventLog } from "./log.js";
import { Patient } from "./patient.js";
import { Sheet } from "./sheet.js";
import { follow, post } from "./stream.js";
import { showStrip } from "./strip.js";
import { countdown, duration, parts, spoken } from "./words.js";

let state = null;
let arriving = null; // shown only once it is whole, so that a reconnection does not flicker
let refusal = "";
let drawPending = false;
let toastTimer;

const lanes = new Lanes(draw);
const feedback = new Feedback(say, setPatient);
const sheets = { patient: new Patient(setPatient), limits: new Limits(setPatient) };
const showLog = eventLog(openEvent);
const showParts = keyedList(byId("parts"), ({ key, label }) => {
  const value = make("b");
  const node = make("li", "", `${label} `, value);
  node.id = `part-${key}`;
  const update = ({ state: text, tone }) => {
    setText(value, text);
    setData(node, { tone });
  };
  return { node, update };
});

function take(record) {
  if (record.type === "hello") {
    // After an upgrade, this script may not understand the stream.
    if (state && record.version !== state.setup.version) location.reload();
    arriving = new Case(record);
  } else if (record.type === "live") {
    if (state?.setup.case !== arriving.setup.case) {
      Sheet.current?.close();
      lanes.build(arriving.setup);
    }
    [state, refusal] = [arriving, ""];
  } else {
    // A sheet must not hide a new critical event's numbers.
    const critical = record.type === "entry" && record.kind === "critical";
    if (critical && arriving === state && !state.entries.has(record.id)) Sheet.current?.setAside();
    arriving.take(record);
  }
  if (arriving === state) drawSoon();
}

function drawSoon() {
  if (drawPending) return;
  drawPending = true;
  setTimeout(() => {
    drawPending = false;
    draw();
  }, 40);
}

function draw() {
  showBanner(state, refusal);
  showParts(parts(state?.health), (part) => part.key);
  setData(document.body, { gone: !state?.answering });
  for (const id of ["acknowledge", "pause", "patient", "limits"])
    byId(id).disabled = !state?.answering;
  byId("missed").disabled = !state?.health?.in_case;
  if (!state) return;
  const { setup, pausedForS } = state;
  document.title = `${setup.room} · edgemon`;
  setText(byId("room"), setup.room);
  byId("simulated").hidden = !(setup.simulated || state.latest.health?.simulated);
  setData(byId("acknowledge"), {
    wanted: state.pressing.some((entry) => entry.repeats && entry.cued && !entry.acknowledged),
  });
  setData(byId("pause"), { paused: pausedForS > 0 });
  setText(byId("pause-word"), pausedForS ? "Resume" : "Pause");
  setText(
    byId("pause-length"),
    pausedForS ? `${countdown(pausedForS)} left` : duration(setup.pause_s),
  );
  showSettings(state.patient);
  showStrip(state);
  lanes.update(state);
  showBelt(state);
  showLog(state);
  Sheet.current?.update(state);
}

function showSettings({ profile, phase, phase_source: source, limits_set: set, ...patient }) {
  setText(byId("profile"), spoken(profile) + (patient.suggested_profile ? "?" : ""));
  setText(byId("phase"), phase === "before_induction" ? "Pre-induction" : spoken(phase ?? ""));
  setData(byId("patient"), { suggested: patient.suggested_profile, set: source === "set" });
  setText(byId("limits-set"), set.length ? `${set.length} set` : "");
  setData(byId("limits"), { set: set.length });
}

function openEvent(id) {
  feedback.rate(state, id);
  draw();
}

/** Whether it was taken. */
async function setPatient(request, done = "") {
  try {
    await post("/api/patient", request);
  } catch (error) {
    say(`Not done. ${error.message}`, "bad");
    return false;
  }
  say(done);
  return true;
}

function say(text, tone = "good") {
  setText(byId("toast"), text);
  setData(byId("toast"), { tone });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(setText, tone === "good" ? 1500 : 6000, byId("toast"), "");
}

function command(action) {
  post("/api/command", { action }).then(
    () => action === "acknowledge" && say("Acknowledged"),
    (error) => say(`Not done. ${error.message}`, "bad"),
  );
}

// Browsers offer this on loopback and over HTTPS only, and may refuse.
function keepAwake() {
  if (!document.hidden) navigator.wakeLock?.request().catch(() => {});
}

byId("acknowledge").addEventListener("click", () => command("acknowledge"));
byId("pause").addEventListener("click", () =>
  command(byId("pause").dataset.paused ? "resume" : "pause"),
);
byId("missed").addEventListener("click", () => {
  feedback.markMissed(state);
  draw();
});
for (const [id, sheet] of Object.entries(sheets)) {
  byId(id).addEventListener("click", () => {
    if (Sheet.current === sheet) sheet.close();
    else sheet.open();
    draw();
  });
}
byId("banner").addEventListener("click", () => state?.pressing[0] && openEvent(state.pressing[0].id));
addEventListener("resize", drawSoon);
// A sleeping phone's clock may have stood still, so nothing is current until it is told again.
document.addEventListener("visibilitychange", () => {
  if (state && document.hidden) state.failed = true;
  keepAwake();
  draw();
});
keepAwake();
setInterval(draw, 1000);
follow(take, (reason) => {
  refusal = reason;
  if (state) state.failed = true;
  draw();
});
