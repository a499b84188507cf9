// Send files in pieces, and resume when the connection comes back.

import { say } from "./words.js";

const PIECE_BYTES = 4 * 1024 ** 2;
const SAMPLE_BYTES = 64 * 1024;
const MAX_RETRY_DELAY_MS = 10_000;

/** The server refused the request, so a retry would not help. */
export class Refusal extends Error {}

/**
 * @typedef {{url?: string, received: number[]}} Answer
 * @typedef {(sentBytes: number, connected: boolean) => void} OnProgress
 */

/**
 * Resolve to null if the request did not get through.
 * @param {string} method
 * @param {string} url
 * @param {string} token
 * @param {Blob} body
 * @param {(bytes: number) => void} onSent
 * @returns {Promise<Answer | null>}
 */
function request(method, url, token, body, onSent) {
  return new Promise((resolve, reject) => {
    const xhr = new XMLHttpRequest();
    xhr.open(method, url);
    xhr.responseType = "json";
    xhr.setRequestHeader("X-CSRFToken", token);
    // Without this time-out, a connection that dies silently would be waited for forever.
    let watchdog = 0;
    const alive = () => {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => xhr.abort(), 60_000);
    };
    xhr.upload.addEventListener("progress", ({ loaded }) => (alive(), onSent(loaded)));
    xhr.addEventListener("loadend", () => {
      clearTimeout(watchdog);
      if (xhr.status === 0 || [502, 503, 504].includes(xhr.status)) resolve(null);
      else if (xhr.response?.received) resolve(xhr.response);
      else reject(new Refusal(xhr.response?.detail ?? say("The upload was refused. Load the page again, sign in if asked, and choose the same files: it goes on where it stopped.")));
    });
    alive();
    xhr.send(body);
  });
}

/**
 * Tell a file from another of the same name and size, without reading all of it.
 * @param {File} file
 */
async function sampleOf(file) {
  const ends = new Blob([file.slice(0, SAMPLE_BYTES), file.slice(-SAMPLE_BYTES)]);
  const hash = new Uint8Array(await ends.arrayBuffer()).reduce((sum, byte) => Math.imul(sum ^ byte, 16777619), 0);
  return `${file.lastModified}/${hash}`;
}

/**
 * Resolve to the upload's address once the server has every byte.
 * @param {File[]} files
 * @param {string | undefined} patient
 * @param {string} token
 * @param {OnProgress} onProgress
 */
export async function send(files, patient, token, onProgress) {
  let done = 0;

  /** @type {(method: string, url: string, body: Blob) => Promise<Answer>} */
  async function requestWithRetry(method, url, body) {
    for (let waitMs = 500; ; waitMs = Math.min(2 * waitMs, MAX_RETRY_DELAY_MS)) {
      const answer = await request(method, url, token, body, (bytes) => onProgress(done + bytes * Number(method === "PUT"), true));
      if (answer) return answer;
      // A file on a card that was pulled out fails as a lost connection does. This throws for it.
      await body.slice(0, 1).arrayBuffer();
      onProgress(done, false);
      await new Promise((resume) => setTimeout(resume, waitMs));
    }
  }

  const listed = await Promise.all(files.map(async (file) => ({ name: file.name, size: file.size, sample: await sampleOf(file) })));
  const begun = await requestWithRetry("POST", location.pathname, new Blob([JSON.stringify({ patient, files: listed })], { type: "application/json" }));
  let { received } = begun;
  for (const [number, file] of files.entries()) {
    while (received[number] < file.size) {
      const offset = received[number];
      done = received.reduce((sum, bytes) => sum + bytes);
      ({ received } = await requestWithRetry("PUT", `${begun.url}files/${number}/?offset=${offset}`, file.slice(offset, offset + PIECE_BYTES)));
    }
  }
  return begun.url ?? "";
}
