// The department's board: a tile for each room, and everyone's events.

import { byId, keyedList, make, setData, setText } from "./dom.js";
import { Gas } from "./gas.js";
import { SILENT_AFTER_S, follow, wallS } from "./stream.js";
import {
  ARROWS,
  capitalised,
  clockTime,
  duration,
  headline,
  isExperimental,
  number,
  parts,
} from "./words.js";

const EVENTS_SHOWN = 200;
const NAMED = 5;
const byName = new Intl.Collator("en", { numeric: true }).compare;

let state = null;
let arriving = null;
let refusal = "";
let chosenRoom = null;

const showRooms = keyedList(byId("rooms"), ({ room: name }) => {
  const node = byId("tile").content.firstElementChild.cloneNode(true);
  const part = (selector) => node.querySelector(selector);
  part(".tile").dataset.room = name;
  part(".tile").addEventListener("click", () => choose(chosenRoom === name ? null : name));
  setText(part(".name"), name);
  return {
    node,
    update: (room, known) => showTile(part, known ? room : { room: name, state: "unknown" }),
  };
});

const showLog = keyedList(byId("log"), (event) => {
  const labels = [
    event.phase === "end" && "ended",
    isExperimental(event) && "experimental",
    event.simulated && "simulated",
  ];
  const top = make(
    "p",
    "top",
    make("b", "", event.room),
    when(event.utc),
    make("i", "", labels.filter(Boolean).join(" · ")),
  );
  const node = make("li", "", top, make("p", "text", gasIn(event.room).sentence(event.text)));
  setData(node, {
    priority: event.phase !== "end" && event.priority,
    kind: event.kind,
    phase: event.phase,
  });
  return { node, update() {} };
});

function gasIn(name) {
  return new Gas(state.setup.gas_unit, state.rooms.get(name)?.values?.ambient_pressure);
}

function when(utc) {
  const date = new Date(utc ?? NaN);
  const today = Number.isNaN(date.getTime()) || date.toDateString() === new Date().toDateString();
  return today
    ? clockTime(utc)
    : `${date.toLocaleDateString("en-GB", { dateStyle: "medium" })} ${clockTime(utc)}`;
}

function showTile(part, room) {
  const { health, values = {}, notices = [] } = room;
  const [first] = notices;
  const gas = gasIn(room.room);
  const waitedMin = room.unacknowledged_min;
  const absence = absenceOf(room);
  setData(part(".tile"), {
    state: room.state,
    priority: first?.priority,
    unacknowledged: waitedMin,
    unlinked: health && health.link !== "up",
  });
  part(".tile").setAttribute("aria-pressed", chosenRoom === room.room);
  part(".simulated").hidden = !health?.simulated;
  const faults = parts(health)
    .filter(({ tone }) => tone === "bad")
    .map(({ label, state }) => `${label} ${state}`);
  setText(part(".flags"), [...faults, health?.paused && "Paused"].filter(Boolean).join(" · "));
  setText(part(".waited"), waitedMin ? `Unacknowledged ${duration(60 * waitedMin)}` : "");
  setText(part(".absence"), absence);
  part(".numbers").hidden = Boolean(absence);

  const byCuff = !Number.isFinite(values.abp_mean) && Number.isFinite(values.nibp_mean);
  const mean = byCuff ? values.nibp_mean : values.abp_mean;
  const shown = {
    hr: values.hr,
    pressure: mean,
    spo2: values.spo2,
    gas: values.etco2,
    svv: values.svv,
  };
  for (const [name, value] of Object.entries(shown)) {
    setText(part(`.${name} b`), name === "gas" ? gas.number(value) : number(value));
    setData(part(`.${name}`), { missing: !Number.isFinite(value) });
  }
  setText(part(".pressure small"), byCuff ? "Cuff" : "MAP");
  setData(part(".pressure"), { old: byCuff && values.nibp_age_s > state.setup.cuff_old_after_s });

  const words = first && [
    ARROWS[first.direction],
    isExperimental(first) && "Experimental:",
    headline(gas.sentence(first.text))[0],
  ];
  const more = notices.length > 1 ? `(+${notices.length - 1}) ` : "";
  setText(part(".notice"), first ? more + words.filter(Boolean).join(" ") : "");
  part(".tile").title = notices.map((notice) => gas.sentence(notice.text)).join("\n");
}

function absenceOf({ state: standing, health, silent_since_s: sinceS }) {
  if (standing === "offline")
    return sinceS ? `Offline, silent for ${duration(state.tick.now_s - sinceS)}` : "Offline";
  if (standing !== "online") return standing === "waiting" ? "Connecting" : "Unknown";
  if (health.link !== "up") return "No data from the monitor";
  return health.in_case ? "" : "No patient";
}

function choose(room) {
  chosenRoom = room;
  draw();
}

function draw() {
  const answering = state && wallS() - state.heardS < SILENT_AFTER_S;
  const known = answering && state.tick.connected;
  const away = known ? "" : "No room's state is known. ";
  const problem = answering ? state.tick.problem : refusal || "the board is not answering";
  setText(byId("trouble"), away + capitalised(problem));
  if (!state) return;

  const rooms = [...state.rooms.values()].sort((a, b) => byName(a.room, b.room));
  const count = (test, words) => rooms.some(test) && `${rooms.filter(test).length} ${words}`;
  // By name, since on a small screen their tiles may be out of sight.
  const named = (test, words) => {
    const names = rooms.filter(test).map((room) => room.room);
    const more = names.length > NAMED ? " and more" : "";
    return names.length > 0 && `${words}: ${names.slice(0, NAMED).join(", ")}${more}`;
  };
  const totals = [
    `${rooms.length} ${rooms.length === 1 ? "room" : "rooms"}`,
    known && count((room) => room.health?.in_case, "with a patient"),
    known && named((room) => room.notices?.[0]?.priority === "high", "critical"),
    known && named((room) => room.unacknowledged_min, "unacknowledged"),
    known && count((room) => room.state === "offline", "offline"),
    state.tick.ignored && `${state.tick.ignored} unusable messages`,
  ];
  setText(byId("totals"), totals.filter(Boolean).join(" · "));
  setData(byId("rooms"), { few: rooms.length <= 12 });
  byId("no-rooms").hidden = !known || rooms.length > 0;
  showRooms(rooms, (room) => room.room, known);

  state.events = state.events.slice(-state.setup.max_events);
  const events = state.events.filter((event) => !chosenRoom || event.room === chosenRoom);
  const total = chosenRoom ? events.length : (events.at(-1)?.number ?? 0);
  setText(byId("log-title"), `Events${chosenRoom ? ` in ${chosenRoom}` : ""}: ${total}`);
  byId("all-rooms").hidden = !chosenRoom;
  showLog(
    events.slice(-EVENTS_SHOWN).reverse(),
    (event) => `${event.room} ${event.run} ${event.id}`,
  );
}

function take(record) {
  if (record.type === "hello") {
    if (state && record.version !== state.setup.version) location.reload();
    arriving = { setup: record, rooms: new Map(), events: [] };
  } else if (record.type === "room") arriving.rooms.set(record.room, record);
  else if (record.type === "retired") arriving.rooms.delete(record.room);
  else if (record.type === "event") arriving.events.push(record);
  else if (record.type === "tick") Object.assign(arriving, { tick: record, heardS: wallS() });
  else if (record.type === "live") [state, refusal] = [arriving, ""];
  if (arriving === state && ["tick", "live"].includes(record.type)) draw();
}

function lose(reason) {
  refusal = reason;
  if (state) state.heardS = -Infinity;
  draw();
}

byId("all-rooms").addEventListener("click", () => choose(null));
document.addEventListener("visibilitychange", () => document.hidden && lose(""));
setInterval(draw, 1000);
follow(take, lose);
