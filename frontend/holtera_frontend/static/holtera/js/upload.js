// The upload page: gather files, send them with a progress bar, and go on to the upload.

import { element } from "./dom.js";
import * as transfer from "./transfer.js";
import { figure, say, sayN } from "./words.js";

const form = element("upload", HTMLFormElement);
const picker = element("picker", HTMLInputElement);
const drop = element("drop", HTMLElement);
const problem = element("problem", HTMLElement);
const send = element("send", HTMLButtonElement);

/** @type {Map<string, File>} */
const files = new Map();

/** @param {number} bytes */
function size(bytes) {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), 3);
  return `${figure(bytes / 1024 ** power, power ? 1 : 0)} ${[say("bytes"), say("KB"), say("MB"), say("GB")][power]}`;
}

/** @param {string} text */
function showError(text) {
  problem.textContent = text;
  problem.hidden = !text;
}

/** @param {boolean} busy */
function setBusy(busy) {
  send.disabled = picker.disabled = busy;
  element("sending", HTMLElement).hidden = !busy;
}

function listFiles() {
  const rows = [...files.values()].map((file) => {
    const [name, bytes] = [document.createElement("span"), document.createElement("span")];
    name.textContent = file.name;
    Object.assign(bytes, { textContent: size(file.size), className: "muted" });
    const remove = document.createElement("button");
    Object.assign(remove, { type: "button", className: "link", textContent: say("Remove") });
    remove.addEventListener("click", () => {
      if (!send.disabled && files.delete(file.name)) listFiles();
    });
    const row = document.createElement("li");
    row.append(name, bytes, remove);
    return row;
  });
  element("files", HTMLElement).replaceChildren(...rows);
}

/** @param {Iterable<File>} chosen */
function add(chosen) {
  for (const file of chosen) files.set(file.name, file);
  showError("");
  listFiles();
}

const totalBytes = () => [...files.values()].reduce((sum, file) => sum + file.size, 0);

function validationMessage() {
  const [maxBytes, maxFiles] = [Number(form.dataset.maxBytes), Number(form.dataset.maxFiles)];
  if (!files.size) return say("Add the recording's files.");
  if (files.size > maxFiles) return sayN("An upload can have at most {n} file.", "An upload can have at most {n} files.", maxFiles);
  return totalBytes() > maxBytes ? say("An upload can be at most {size}.", { size: size(maxBytes) }) : "";
}

/** @type {import("./transfer.js").OnProgress} */
function showProgress(sentBytes, connected) {
  element("bar", HTMLProgressElement).value = sentBytes / (totalBytes() || 1);
  const sent = say("Sent {part} of {whole}", { part: size(sentBytes), whole: size(totalBytes()) });
  element("sent", HTMLElement).textContent = connected ? sent : `${sent}. ${say("The connection is lost. The upload goes on when it is back.")}`;
}

/** @param {FormData} data */
async function upload(data) {
  const [patient, token] = ["patient", "csrfmiddlewaretoken"].map((name) => String(data.get(name) ?? ""));
  const chosen = [...files.values()].sort((one, other) => (one.name < other.name ? -1 : 1));
  setBusy(true);
  try {
    const url = await transfer.send(chosen, patient || undefined, token, showProgress);
    setBusy(false);
    files.clear();
    listFiles();
    location.assign(url);
  } catch (error) {
    setBusy(false);
    showError(error instanceof transfer.Refusal ? error.message : say("A file can no longer be read. Choose it again."));
  }
}

function takeFromPicker() {
  add(picker.files ?? []);
  picker.value = "";
}
picker.addEventListener("change", takeFromPicker);
// Files may have been chosen before this script arrived.
takeFromPicker();

// The whole page takes a drop, or a near miss would make the browser open the file instead.
addEventListener("dragover", (event) => {
  event.preventDefault();
  drop.classList.add("over");
});
addEventListener("dragleave", () => drop.classList.remove("over"));
addEventListener("drop", (event) => {
  event.preventDefault();
  drop.classList.remove("over");
  if (send.disabled || !event.dataTransfer) return;
  const hasFolder = [...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory);
  if (hasFolder) showError(say("Drop the files inside the folder, or a zip of it."));
  else add(event.dataTransfer.files);
});

element("find", HTMLInputElement).addEventListener("keydown", (event) => {
  if (event.key === "Enter") event.preventDefault();
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  showError(validationMessage());
  if (problem.hidden) upload(new FormData(form));
});

addEventListener("beforeunload", (event) => {
  if (send.disabled) event.preventDefault();
});
