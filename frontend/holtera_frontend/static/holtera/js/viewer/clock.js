// Times as people read them: the clinic's clock if the start is known, else time since the start.

import { locale } from "../words.js";

const STEPS_S = [1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];
const DAY_S = 86400;

export class Clock {
  /**
   * @param {string | null} started_at
   * @param {string} time_zone
   */
  constructor(started_at, time_zone) {
    this.startMs = started_at === null ? null : Date.parse(started_at);
    this.timeFormat = new Intl.DateTimeFormat(locale, { timeZone: time_zone, timeStyle: "medium" });
    this.dayFormat = new Intl.DateTimeFormat(locale, { timeZone: time_zone, day: "numeric", month: "short" });
  }

  /** @param {number} timeS */
  time(timeS) {
    if (this.startMs !== null) return this.timeFormat.format(this.startMs + timeS * 1000);
    const pad = (/** @type {number} */ part) => String(Math.floor(part) % 60).padStart(2, "0");
    return `+${Math.floor(timeS / 3600)}:${pad(timeS / 60)}:${pad(timeS)}`;
  }

  /** @param {number} timeS */
  dayAndTime(timeS) {
    const day = this.startMs === null ? "" : `${this.dayFormat.format(this.startMs + timeS * 1000)} `;
    return day + this.time(timeS);
  }

  /**
   * Choose at most `count` round times, with their labels.
   * @param {number} fromS
   * @param {number} durationS
   * @param {number} count
   */
  ticks(fromS, durationS, count) {
    const stepS = STEPS_S.find((step) => durationS / step <= count) ?? DAY_S * Math.ceil(durationS / DAY_S / count);
    const sinceMidnightS = this.time(fromS).split(":").reduce((sum, part) => sum * 60 + Number(part), 0);
    const ticks = [];
    for (let timeS = Math.floor(fromS) + ((stepS - (sinceMidnightS % stepS)) % stepS); timeS < fromS + durationS; timeS += stepS) {
      const text = durationS > 1.5 * DAY_S ? this.dayAndTime(timeS) : this.time(timeS);
      ticks.push({ timeS, text: stepS >= 60 && this.startMs !== null ? text.slice(0, -3) : text });
    }
    return ticks;
  }
}
