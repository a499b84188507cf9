// The data that the server gives the viewer.

/**
 * @typedef {object} Overview
 * @property {number} duration_s
 * @property {string | null} started_at
 * @property {string} time_zone
 * @property {{name: string, unit: string}[]} leads
 * @property {[number, number][]} unreadable_s
 * @property {{bin_s: number, min: Values, mean: Values, max: Values}} trend
 */

/** @typedef {(number | null)[]} Values */
/** @typedef {{fs: number, start_s: number, samples: Values}} Trace */
/** @typedef {{time_s: number, counted: boolean, rr_ms: number | null}} Beat */
/** @typedef {{leads: Trace[], beats: Beat[]}} Tile */

export {};
