// A part of the page that the server draws.

import { say } from "../words.js";

export class Fragment {
  #loading = new AbortController();

  /** @param {import("./server.js").Server} server */
  constructor(server) {
    this.server = server;
  }

  cancel() {
    this.#loading.abort();
  }

  /**
   * Fetch a panel for a place, and give up any earlier fetch. A failure is shown in that place.
   * @param {HTMLElement} place
   * @param {Record<string, string | number>} query
   * @param {(html: string) => void} put
   */
  async load(place, query, put) {
    this.cancel();
    const { signal } = (this.#loading = new AbortController());
    const pairs = Object.entries(query).map(([name, value]) => [name, String(value)]);
    place.ariaBusy = "true";
    try {
      put(await (await this.server.get(`panel/?${new URLSearchParams(pairs)}`, signal)).text());
    } catch (error) {
      if (signal.aborted) return;
      const notice = Object.assign(document.createElement("p"), { className: "empty", role: "alert" });
      const retry = Object.assign(document.createElement("button"), { className: "link", textContent: say("Try again") });
      retry.addEventListener("click", () => this.load(place, query, put));
      notice.append(`${say("This could not be loaded.")} ${error instanceof TypeError ? say("Holtera does not answer.") : /** @type {Error} */ (error).message} `, retry);
      place.replaceChildren(notice);
    }
    place.ariaBusy = "false";
  }
}
