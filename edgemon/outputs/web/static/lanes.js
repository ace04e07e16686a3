// One lane for each belt site, and one for SVV: a trend, then its number.

import { drawLane, ticks } from "./chart.js";
import { byId, keyedList, make, setData, setText } from "./dom.js";
import { limitWords } from "./limits.js";
import { ARROWS, HR_SOURCES, SENSORS, capitalised, duration, number } from "./words.js";

const PRESSURES = ["abp", "nibp"].flatMap((line) =>
  ["mean", "sys", "dia"].map((p) => `${line}_${p}`),
);
const SPANS = [
  ["30 min", 1800],
  ["2 h", 7200],
  ["Case", Infinity],
  ["10 min", 600],
];
const LEAST_SPAN_S = 300;
const CUE_MARKED_S = 10;

const LANES = [
  {
    id: "hr",
    colour: "hr",
    sensors: ["ecg"],
    signals: ["hr", "hr_ecg", "pr", "abp_pr"],
    plots: [{ names: ["hr"], step: 10, least: 30 }],
    read: (vitals, state) => ({
      label: "HR",
      unit: "/min",
      value: number(vitals.hr),
      detail: HR_SOURCES[vitals.hr_source] ?? "",
      source: vitals.hr_source,
      note: state.current("ecg_quality", 8)?.cautery ? "Cautery" : "",
    }),
  },
  {
    id: "pressure",
    colour: "pressure",
    sensors: ["line", "cuff"],
    signals: PRESSURES,
    plots: [{ names: PRESSURES, step: 10, least: 60 }],
    read: readPressure,
  },
  {
    id: "spo2",
    colour: "spo2",
    sensors: ["oximeter"],
    signals: ["spo2"],
    plots: [{ names: ["spo2"], step: 5, least: 10, ceiling: 100 }],
    read: (vitals) => ({ label: "SpO₂", unit: "%", value: number(vitals.spo2) }),
  },
  {
    id: "gas",
    colour: "gas",
    sensors: ["airway"],
    signals: ["etco2", "rr", "mv"],
    plots: [
      { names: ["etco2"], step: 5, least: 15, band: [0, 0.6], gas: true },
      { names: ["rr"], step: 1, least: 6, band: [0.6, 0.79], label: "RR" },
      { names: ["mv"], step: 0.5, least: 2, band: [0.79, 0.98], label: "MV" },
    ],
    read: (vitals, state, arrow) => ({
      label: "EtCO₂",
      unit: state.gas.unit,
      value: state.gas.number(vitals.etco2),
      detail: `RR ${number(vitals.rr)} ${arrow("rr")}`,
      note: `MV ${number(vitals.mv, 1)} ${arrow("mv")}`,
    }),
  },
  {
    id: "svv",
    colour: "svv",
    minor: true,
    signals: ["svv"],
    plots: [{ names: ["svv"], step: 5, least: 15 }],
    read: readSvv,
  },
];

function readPressure(vitals, state) {
  const pair = (line) => `${number(vitals[`${line}_sys`])}/${number(vitals[`${line}_dia`])}`;
  const [arterial, cuff] = [vitals.abp_mean, vitals.nibp_mean].map(Number.isFinite);
  if (arterial) {
    return {
      label: "Art",
      unit: "mean",
      value: number(vitals.abp_mean),
      detail: pair("abp"),
      signal: "abp_mean",
    };
  }
  if (!cuff) return { label: "BP", unit: "mean", value: number(null) };
  const measuredT = vitals.nibp_t ?? null;
  return {
    label: "Cuff",
    unit: "mean",
    value: number(vitals.nibp_mean),
    detail: pair("nibp"),
    signal: "nibp_mean",
    note: measuredT === null ? "age unknown" : `${duration(state.nowT - measuredT)} ago`,
    old: measuredT !== null && state.nowT - measuredT > state.setup.cuff_old_after_s,
  };
}

function readSvv(vitals, state) {
  const svv = state.current("svv", state.setup.late_after_s);
  const shown = { label: "SVV", unit: "%", value: number(svv?.valid ? svv.svv : null) };
  if (!state.linked || svv?.valid) return shown;
  const reasons = (svv?.reasons ?? []).map(
    (code) => state.setup.svv_reasons[code] ?? code.replaceAll("_", " "),
  );
  return { ...shown, why: svv ? `Withheld: ${reasons.join("; ")}` : "No arterial waveform" };
}

function extraLane({ name, label, unit, decimals }) {
  const step = decimals ? 1 : 5;
  return {
    id: name,
    colour: "other",
    minor: true,
    signals: [name],
    plots: [{ names: [name], step, least: 2 * step }],
    read: (vitals) => ({ label: capitalised(label), unit, value: number(vitals[name], decimals) }),
  };
}

/** Each sensor that is in trouble, with the reason. */
function sensorNotes(names, state) {
  return names.flatMap((name) => {
    const { quality, reason } = state.sensor(name) ?? {};
    if (!["suspect", "absent"].includes(quality)) return [];
    return make("span", "", `${SENSORS[name]} ${quality}`, make("span", "reason", `: ${reason}`));
  });
}

/** The limits on a lane's number, the highest first. */
function limitColumn(parent, lane) {
  const show = keyedList(parent, () => {
    const node = make("li");
    const update = (limit, { patient, gas }) => {
      const inForce = patient[`pump_${limit.key}`] ?? patient[limit.key];
      setText(node, limitWords(limit, inForce, gas)[0]);
      setData(node, { set: patient.limits_set.includes(limit.key) });
      node.title = limit.label;
    };
    return { node, update };
  });
  return (state) => {
    const { setup, patient } = state;
    const own = setup.limits.filter((each) => each.is_level && lane.signals.includes(each.signal));
    own.sort((a, b) => patient[b.key] - patient[a.key]);
    show(own, (limit) => limit.key, state);
  };
}

export class Lanes {
  #rows = [];
  #span = 0;

  constructor(onChange) {
    byId("span").addEventListener("click", () => {
      this.#span = (this.#span + 1) % SPANS.length;
      onChange();
    });
  }

  build(setup) {
    this.#rows = [...LANES, ...setup.extras.map(extraLane)].map((lane) => {
      const node = byId("lane").content.firstElementChild.cloneNode(true);
      node.id = `lane-${lane.id}`;
      node.classList.add(lane.colour, lane.minor ? "minor" : "major");
      const part = (name) => node.querySelector(`.${name}`);
      const site = lane.signals.map((name) => setup.sites[name]).find(Boolean);
      setText(part("site"), String(site ?? ""));
      return { lane, node, part, showLimits: limitColumn(part("limits"), lane) };
    });
    byId("lanes").replaceChildren(...this.#rows.map((row) => row.node));
  }

  update(state) {
    const vitals = state.current("vitals") ?? {};
    const { pressing, overdueS } = state;
    const cue =
      state.answering && state.nowT - state.latest.cue?.t < CUE_MARKED_S && state.latest.cue;
    const view = this.#view(state);
    for (const { lane, node, part, showLimits } of this.#rows) {
      const own = pressing.filter(
        (entry) => entry.kind !== "technical" && lane.signals.includes(entry.signal),
      );
      const arrow = (name) => ARROWS[own.find((entry) => entry.signal === name)?.direction] ?? "";
      const shown = lane.read(vitals, state, arrow);
      for (const name of ["label", "unit", "value", "detail", "note", "why"]) {
        setText(part(name), shown[name] ?? "");
      }
      setText(part("arrow"), arrow(shown.signal ?? lane.plots[0].names[0]));
      part("sensor").replaceChildren(...sensorNotes(lane.sensors ?? [], state));
      showLimits(state);
      setData(node, {
        stale: overdueS > 0 || !state.linked || shown.old,
        source: shown.source,
        priority: own[0]?.priority,
        cued: cue && cue.pattern !== "technical" && lane.signals.includes(cue.signal),
      });
      drawLane(part("trend"), lane, state, view);
    }
    this.#labelAxis(view);
  }

  #view(state) {
    const style = getComputedStyle(document.documentElement);
    const rem = parseFloat(style.fontSize);
    const { nowT } = state;
    const [label, mostS] = SPANS[this.#span];
    setText(byId("span-length"), label);
    const startT = Math.min(
      nowT,
      ...[...state.trends.values()].map(({ times }) => times[0] ?? nowT),
    );
    // In whole steps, so that the picture does not creep all the time.
    const caseS = Math.max(1, Math.ceil((nowT - startT) / LEAST_SPAN_S)) * LEAST_SPAN_S;
    const spanS = Math.min(mostS, caseS);
    const width = byId("axis").clientWidth;
    return {
      nowT,
      spanS,
      rem,
      width,
      gutter: 1.6 * rem,
      margin: 0.7 * rem,
      ticks: ticks(spanS, Math.max(2, width / (4.5 * rem))),
      font: getComputedStyle(document.body).fontFamily,
      colour: (name) => style.getPropertyValue(`--${name}`),
    };
  }

  #labelAxis({ ticks: agos, spanS, width, gutter, margin }) {
    const labels = [0, ...agos].map((agoS) => {
      const label = make("span", "", agoS ? `−${duration(agoS)}` : "now");
      label.style.left = `${width - margin - (agoS / spanS) * (width - margin - gutter)}px`;
      return label;
    });
    byId("axis").replaceChildren(...labels);
  }
}
