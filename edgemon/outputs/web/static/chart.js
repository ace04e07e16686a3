// Draws one lane's trends, with its spans and an arrow at each event.

import { HR_SOURCES } from "./words.js";

const TICK_STEPS_S = [60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 28_800, 86_400];

/** Times before now, in seconds, at which to draw a rule. */
export function ticks(spanS, most) {
  const step = TICK_STEPS_S.find((each) => spanS / each <= most) ?? spanS;
  return Array.from({ length: Math.floor(spanS / step) }, (_, index) => (index + 1) * step);
}

export function drawLane(canvas, lane, state, view) {
  const { clientWidth: width, clientHeight: height } = canvas;
  if (!width || !height) return;
  const ratio = devicePixelRatio;
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.lineJoin = pen.lineCap = "round";
  const { rem, colour, nowT, spanS } = view;
  pen.font = `${0.7 * rem}px ${view.font}`;
  const [left, right] = [view.gutter, width - view.margin];
  const x = (t) => right - ((nowT - t) / spanS) * (right - left);
  const frame = { pen, x, left, right, height, rem, colour, fromT: nowT - spanS, nowT };

  pen.fillStyle = colour("rule");
  for (const agoS of [0, ...view.ticks]) pen.fillRect(Math.round(x(nowT - agoS)), 0, 1, height);
  if (lane.id === "hr") drawCautery(frame, state.spans.get("cautery"));
  const events = [...state.entries.values()].filter(
    (entry) => entry.kind !== "technical" && entry.kind !== "missed",
  );
  for (const entry of events.filter(
    (e) => e.kind === "critical" && lane.signals.includes(e.signal),
  )) {
    shade(frame, entry.onset_t, entry.ended_t ?? nowT, colour("high"), 0.35);
  }
  const changes = events.filter((entry) => entry.direction && entry.t >= frame.fromT);
  for (const plot of lane.plots) {
    drawPlot(
      frame,
      lane,
      plot,
      state,
      changes.filter((entry) => plot.names.includes(entry.signal)),
    );
  }
}

function shade({ pen, x, left, height, fromT }, startT, endT, fill, alpha, top = 0) {
  if (endT < fromT) return;
  const from = Math.max(left, x(startT));
  pen.globalAlpha = alpha;
  pen.fillStyle = fill;
  pen.fillRect(from, top, Math.max(1.5, x(endT) - from), height - top);
  pen.globalAlpha = 1;
}

function drawCautery(frame, spans = []) {
  const amber = frame.colour("medium");
  for (const [startT, endT] of spans) {
    shade(frame, startT, endT, amber, 0.17);
    shade(frame, startT, endT, amber, 1, frame.height - 0.25 * frame.rem);
  }
}

/** The index of the first time that is not before `t`. */
function indexAt(times, t) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < t) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Round limits that hold the values, and are far enough apart that noise stays flat. */
function limits(values, { step, least, ceiling = Infinity }) {
  let low = Math.floor(values.reduce((a, b) => Math.min(a, b)) / step) * step;
  let high = Math.ceil(values.reduce((a, b) => Math.max(a, b)) / step) * step;
  for (let turn = 0; high - low < least; turn++) {
    if (high < ceiling && (turn % 2 || low <= 0)) high += step;
    else low -= step;
  }
  return [low, high];
}

function drawPlot(frame, lane, plot, state, changes) {
  const { pen, left, right, height, rem, colour, fromT } = frame;
  const [from, to] = (plot.band ?? [0, 1]).map((share) => share * height);
  const pad = (plot.label ? 0.15 : 0.5) * rem;
  const [top, bottom] = [from + pad, to - pad];
  const shown = (name) => {
    const { times, values } = state.trend(name);
    const first = Math.max(0, indexAt(times, fromT) - (name.startsWith("nibp") ? 0 : 1));
    return { times: times.slice(first), values: values.slice(first) };
  };
  const trends = Object.fromEntries(plot.names.map((name) => [name, shown(name)]));
  const known = Object.values(trends).flatMap(({ values }) => values.filter((v) => v !== null));
  if (!known.length) return;
  const factor = plot.gas ? state.gas.factor : 1;
  const [low, high] = limits(
    known.map((value) => value * factor),
    factor === 1 ? plot : { step: 1, least: 2 },
  );
  const y = (value) => bottom - ((value * factor - low) / (high - low)) * (bottom - top);

  pen.fillStyle = colour("faint");
  pen.textAlign = "right";
  pen.textBaseline = "middle";
  const scale = plot.label
    ? [[plot.label, (top + bottom) / 2]]
    : [
        [high, top],
        [low, bottom],
      ];
  for (const [text, at] of scale) pen.fillText(text, left - 0.25 * rem, at);

  // Under the trace, so that an arrow never hides the change that it marks.
  for (const entry of changes) drawArrow(frame, entry, trends[entry.signal], y);

  pen.save();
  pen.beginPath();
  pen.rect(left, 0, right - left + rem, height);
  pen.clip();
  pen.strokeStyle = pen.fillStyle = colour(plot.label ? "faint" : lane.colour);
  pen.lineWidth = (plot.label ? 0.09 : 0.15) * rem;
  if (lane.id === "pressure") drawPressures(frame, trends, y);
  else drawLine(frame, trends[plot.names[0]], y);
  if (lane.id === "hr") drawSources(frame, trends.hr, y, state.spans);
  pen.restore();
}

function drawLine({ pen, x }, { times, values }, y) {
  pen.beginPath();
  values.forEach((value, index) => {
    if (value === null) return;
    // The nudge makes a lone point show as a dot.
    if ((values[index - 1] ?? null) === null) pen.moveTo(x(times[index]) - 0.1, y(value));
    pen.lineTo(x(times[index]), y(value));
  });
  pen.stroke();
}

/** As on a monitor, a heart rate that is not the ECG's takes its source's colour. */
function drawSources(frame, trend, y, spans) {
  const { pen, x, height, colour } = frame;
  for (const source of Object.keys(HR_SOURCES).filter((name) => spans.has(name))) {
    pen.save();
    pen.beginPath();
    for (const [startT, endT] of spans.get(source))
      pen.rect(x(startT), 0, x(endT) - x(startT) + 1, height);
    pen.clip();
    pen.strokeStyle = colour(source === "pulse" ? "spo2" : "pressure");
    drawLine(frame, trend, y);
    pen.restore();
  }
}

function drawPressures(frame, trends, y) {
  const { pen, x, rem, colour } = frame;
  drawLine(frame, trends.abp_mean, y);
  pen.lineWidth = 0.07 * rem;
  pen.globalAlpha = 0.55;
  for (const name of ["abp_sys", "abp_dia"]) drawLine(frame, trends[name], y);
  pen.globalAlpha = 1;
  // Each cuff result is a bar from systolic to diastolic, with a dot at the mean.
  pen.strokeStyle = pen.fillStyle = colour("cuff");
  trends.nibp_mean.times.forEach((t, index) => {
    const mean = trends.nibp_mean.values[index];
    if (mean === null) return;
    pen.beginPath();
    for (const { times, values } of [trends.nibp_sys, trends.nibp_dia]) {
      const own = indexAt(times, t);
      if (times[own] === t && values[own] !== null) pen.lineTo(x(t), y(values[own]));
    }
    pen.stroke();
    pen.beginPath();
    pen.arc(x(t), y(mean), 0.17 * rem, 0, 2 * Math.PI);
    pen.fill();
  });
}

function drawArrow({ pen, x, height, rem, colour }, entry, { times, values }, y) {
  const near = indexAt(times, entry.t + 0.01) - 1;
  const value = values[near] ?? values[near - 1] ?? null;
  const size = (entry.cued ? 0.6 : 0.45) * rem;
  const sign = entry.direction === "up" ? -1 : 1;
  // It points at the trace from the side that the trace has left.
  const wanted = value === null ? height / 2 : y(value) - sign * 1.5 * size;
  const [cx, cy] = [x(entry.t), Math.min(height - size - 1, Math.max(size + 1, wanted))];
  const half = [
    [0, 1],
    [0.9, -0.05],
    [0.33, -0.05],
    [0.33, -1],
  ];
  pen.beginPath();
  for (const [dx, dy] of [...half, ...half.map(([a, b]) => [-a, b]).reverse()]) {
    pen.lineTo(cx + dx * size, cy + sign * dy * size);
  }
  pen.closePath();
  pen.lineWidth = 0.2 * rem;
  pen.strokeStyle = colour("ground");
  pen.stroke();
  pen.fillStyle = colour({ high: "pressure", medium: "medium" }[entry.priority] ?? "ink");
  pen.fill();
}
