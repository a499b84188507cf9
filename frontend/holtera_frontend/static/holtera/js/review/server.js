// Send changes one after another, each for the version that the page shows, and notice other people's.

import { say } from "../words.js";
import { showStatus } from "./status.js";

/** @import { State } from "../viewer/types.js" */

const POLL_MS = 5000;
const JSON_TYPE = "application/json";

export class Server {
  /** @type {Promise<unknown>} */
  #queue = Promise.resolve();
  #waiting = 0;
  /** Changes that were asked for before a refusal are dropped, since they may rest on the refused one. */
  #refusals = 0;

  /**
   * @param {string} url
   * @param {string} token
   * @param {State} state
   * @param {(state: State, own: boolean) => void} onState
   */
  constructor(url, token, state, onState) {
    this.url = url;
    this.token = token;
    this.state = state;
    this.onState = onState;
    setInterval(() => document.hidden || this.#waiting || this.refresh(), POLL_MS);
    addEventListener("beforeunload", (event) => this.#waiting && event.preventDefault());
  }

  get settled() {
    return this.#queue;
  }

  /**
   * Resolve to the new state, or to null if the change was not made.
   * @param {object} body
   * @returns {Promise<State | null>}
   */
  change(body) {
    if (!this.state.editable) {
      showStatus(say("This study cannot be changed: it is signed, or your role only reads."), true);
      return Promise.resolve(null);
    }
    const refusals = this.#refusals;
    this.#waiting++;
    const sent = this.#queue.then(() => (refusals === this.#refusals ? this.#send(body) : null));
    this.#queue = sent.finally(() => this.#waiting--);
    return sent;
  }

  /** @param {boolean} [always] Also if the version is the same. */
  refresh(always = false) {
    this.#queue = this.#queue.then(async () => {
      const known = this.state.etag;
      const message = await this.#fetchState(always);
      if (this.state.etag !== known) {
        this.#refusals++;
        showStatus(this.#waiting ? `${message} ${say("Your last change is not saved. Check the study, and try again.")}` : message, this.#waiting > 0);
      }
    }).catch(() => {});
  }

  /**
   * @param {string} query
   * @param {AbortSignal} [signal]
   */
  async get(query, signal) {
    const response = await fetch(this.url + query, { signal, headers: { Accept: JSON_TYPE } });
    if (!response.ok || response.redirected) throw new Error(await reason(response));
    return response;
  }

  /** @param {boolean} always */
  async #fetchState(always) {
    const response = await this.get(`state/?known=${always ? "" : this.state.etag}`);
    if (response.status === 204) return "";
    const state = await response.json();
    this.#take(state, false);
    return state.message || say("The study was changed.");
  }

  /** @param {object} body */
  async #send(body) {
    showStatus(say("Saving…"));
    const headers = { "Content-Type": JSON_TYPE, Accept: JSON_TYPE, "X-CSRFToken": this.token, "If-Match": `"${this.state.etag}"` };
    let cause = "";
    try {
      const response = await fetch(`${this.url}change/`, { method: "POST", headers, body: JSON.stringify(body) });
      if (response.ok && !response.redirected) {
        const state = await response.json();
        showStatus(state.message);
        return this.#take(state, true);
      }
      cause = `${say("Not saved.")} ${await reason(response)}`;
      if (response.status === 412) cause = say("Not saved, since the study has just changed. {change} Check it, and try again.", { change: await this.#fetchState(true) });
    } catch {
      cause ||= say("Holtera does not answer, so the change may not be saved. The page will show it if it is.");
    }
    this.#refusals++;
    const dropped = this.#waiting - 1;
    showStatus(dropped > 0 ? `${cause} ${say("The {n} after it were not made.", { n: dropped })}` : cause, true);
    this.onState(this.state, false);
    return null;
  }

  /**
   * @param {State} state
   * @param {boolean} own
   */
  #take(state, own) {
    if (state.basis !== this.state.basis) {
      setTimeout(() => location.reload());
      return null;
    }
    this.onState((this.state = state), own);
    return state;
  }
}

/** @param {Response} response */
async function reason(response) {
  if (response.redirected) return say("You are signed out. Load the page again to sign in.");
  const problem = await response.json().catch(() => ({}));
  return problem.detail ?? say("The server answered {status}. Load the page again.", { status: response.status });
}
