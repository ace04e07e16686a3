// The present case as the stream has told it, and the one place that decides what is current.

import { Gas } from "./gas.js";
import { SILENT_AFTER_S, wallS } from "./stream.js";
import { isExperimental } from "./words.js";

export const NEWS_S = 60;

export class Case {
  constructor(hello) {
    this.setup = hello;
    this.trends = new Map();
    this.spans = new Map();
    this.entries = new Map();
    this.latest = {};
    this.sent = new Set(); // the signals that have had a value
    this.pausedUntilT = null;
    this.failed = false;
    this.lastT = hello.t;
    this.lastWallS = wallS() - hello.age_s;
  }

  take(record) {
    if (record.type === "points") {
      const { times, values } = this.trend(record.name);
      times.push(...record.times);
      values.push(...record.values);
    } else if (record.type === "span") {
      if (!this.spans.has(record.name)) this.spans.set(record.name, new Map());
      this.spans.get(record.name).set(record.start, record.end);
    } else if (record.type === "entry") {
      this.entries.set(record.id, record);
    } else if (record.type !== "live") {
      const heardS = wallS() - (record.age_s ?? 0);
      this.latest[record.type] = { ...record, heardS };
      if (record.type === "vitals")
        for (const name in record) if (record[name] !== null) this.sent.add(name);
      if ("paused_until_t" in record) this.pausedUntilT = record.paused_until_t;
      if (record.t >= this.lastT) [this.lastT, this.lastWallS] = [record.t, heardS];
    }
  }

  trend(name) {
    if (!this.trends.has(name)) this.trends.set(name, { times: [], values: [] });
    return this.trends.get(name);
  }

  /** It runs on when nothing arrives, so that values go on ageing. */
  get nowT() {
    return this.lastT + wallS() - this.lastWallS;
  }

  get silentS() {
    return wallS() - (this.latest.health?.heardS ?? this.lastWallS);
  }

  get answering() {
    return !this.failed && "health" in this.latest && this.silentS < SILENT_AFTER_S;
  }

  get health() {
    return this.answering ? this.latest.health : null;
  }

  get linked() {
    return this.health?.link === "up";
  }

  /** The latest message of a type, or null if it is too old to show. */
  current(type, lifeS = this.setup.expires_after_s) {
    const message = this.latest[type];
    return this.linked && message && this.nowT - message.t <= lifeS ? message : null;
  }

  /** How long the numerics have been away, once a record has been missed; otherwise 0. */
  get overdueS() {
    const ageS = this.nowT - (this.latest.vitals?.t ?? this.nowT);
    return ageS > this.setup.late_after_s ? ageS : 0;
  }

  get pausedForS() {
    return this.answering && this.pausedUntilT ? Math.max(0, this.pausedUntilT - this.nowT) : 0;
  }

  /** Until something is said of a patient, it is the configuration that is in force. */
  get patient() {
    return this.latest.patient ?? this.setup.patient;
  }

  get gas() {
    return new Gas(this.setup.gas_unit, this.latest.vitals?.ambient_pressure);
  }

  /** Null while it is not known. */
  sensor(name) {
    const sensors = this.linked && this.latest.sensors;
    if (!sensors) return null;
    const forS = this.nowT - sensors[`${name}_since_t`];
    return { quality: sensors[name], reason: sensors[`${name}_reason`], forS };
  }

  /** What holds back the cue of each event that has one held, by the event's id. */
  get holds() {
    const { event_ids: ids = [], ...holds } = (this.answering && this.latest.holds) || {};
    const hold = (at) => ({ text: holds.texts[at], leftS: holds.until_t[at] - this.nowT });
    return new Map(ids.map((id, at) => [id, hold(at)]));
  }

  /** Newest first. */
  get log() {
    return [...this.entries.values()].sort((a, b) => b.t - a.t);
  }

  /** The open conditions and the last minute's changes, the most pressing first. */
  get pressing() {
    if (!this.answering) return [];
    const { nowT } = this;
    const rank = (entry) => {
      const news = nowT - entry.t < NEWS_S;
      if (isExperimental(entry) && !entry.cued) return 0;
      if (entry.code === "restarted") return news ? 3 : 0;
      if (entry.kind === "change") return news ? (entry.cued ? 3 : 1) : 0;
      if (!entry.open || entry.priority === "low") return 0;
      if (entry.kind === "critical") return entry.acknowledged ? 5 : 6;
      return entry.kind === "technical" && entry.repeats ? 4 : news ? 3 : 2;
    };
    return this.log.filter(rank).sort((a, b) => rank(b) - rank(a));
  }
}
