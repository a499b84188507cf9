// The data that the server gives the viewer.

/**
 * @typedef {object} Overview
 * @property {number} duration_s
 * @property {string | null} started_at
 * @property {string} time_zone
 * @property {{name: string, unit: string}[]} leads
 * @property {[number, number][]} unreadable_s
 * @property {[string, number, number][]} episodes Kind, start and end.
 * @property {[number, string][]} marks Time and text.
 * @property {Record<string, string>} episode_names
 * @property {{bin_s: number, min: Values, mean: Values, max: Values}} trend
 */

/** @typedef {(number | null)[]} Values */
/** @typedef {{fs: number, start_s: number, samples: Values}} Trace */
/** @typedef {{lead: number, fault: string, start_s: number, end_s: number}} Fault */
/** @typedef {{leads: Trace[], beats: Beat[], faults: Fault[]}} Tile */

/**
 * @typedef {object} Beat
 * @property {number} time_s
 * @property {boolean} counted
 * @property {number | null} rr_ms
 * @property {string | null} label
 * @property {number | null} confidence
 * @property {boolean} paced
 */

export {};
