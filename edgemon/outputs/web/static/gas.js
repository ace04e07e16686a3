// Pressures of CO2 come in mmHg, and are shown in the unit of `web.gas_unit`.

import { number } from "./words.js";

const KPA_A_MMHG = 0.133322;
const SEA_LEVEL_MMHG = 760;
const CLAUSE = /EtCO2 [^(;:]*/g;
const LEVEL = /\b(from|to|is|at|over|under) (\d+(?:\.\d+)?)\b( mmHg)?(?! ?(?:[%/.]\S|%|s\b|min\b))/g;

export class Gas {
  constructor(unit, ambientMmhg) {
    this.unit = unit;
    const aMmhg = { kPa: KPA_A_MMHG, "%": 100 / (ambientMmhg || SEA_LEVEL_MMHG) };
    this.factor = aMmhg[unit] ?? 1;
  }

  number(mmhg) {
    return number((mmhg ?? NaN) * this.factor, this.unit === "mmHg" ? 0 : 1);
  }

  /** An event's sentence, with its levels of EtCO2 in this unit. */
  sentence(text) {
    if (this.unit === "mmHg") return text;
    const level = (_, word, mmhg, unit) =>
      `${word} ${this.number(Number(mmhg))}${unit || word === "to" ? ` ${this.unit}` : ""}`;
    return text.replace(CLAUSE, (clause) => clause.replace(LEVEL, level));
  }
}
