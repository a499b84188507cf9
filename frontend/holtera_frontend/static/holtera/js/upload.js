// The upload page: gather files, send them with a progress bar, and go to the new study.

import { element } from "./dom.js";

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
  return `${(bytes / 1024 ** power).toFixed(power ? 1 : 0)} ${["bytes", "KB", "MB", "GB"][power]}`;
}

/** @param {string} text */
function complain(text) {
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
    Object.assign(remove, { type: "button", className: "link", textContent: "Remove" });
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
  complain("");
  listFiles();
}

/** @param {FormData} data */
function whatIsMissing(data) {
  const [maxBytes, maxFiles] = [Number(form.dataset.maxBytes), Number(form.dataset.maxFiles)];
  const total = [...files.values()].reduce((sum, file) => sum + file.size, 0);
  if (!data.get("patient")) return "Choose a patient.";
  if (!files.size) return "Add the recording's files.";
  if (files.size > maxFiles) return `An upload can have at most ${maxFiles} files.`;
  return total > maxBytes ? `An upload can be at most ${size(maxBytes)}.` : "";
}

/** @param {FormData} data */
function upload(data) {
  const request = new XMLHttpRequest();
  request.open("POST", location.pathname);
  request.responseType = "json";
  request.upload.addEventListener("progress", ({ loaded, total }) => {
    element("bar", HTMLProgressElement).value = loaded / total;
    element("sent", HTMLElement).textContent =
      loaded < total ? `Sent ${size(loaded)} of ${size(total)}` : "Storing the files…";
  });
  request.addEventListener("loadend", () => {
    setBusy(false);
    if (request.status === 201) {
      files.clear();
      listFiles();
      location.assign(request.response.url);
    } else if (request.status === 0) {
      complain("The connection was lost. Your files are still chosen: try again.");
    } else {
      complain(request.response?.detail ?? "The upload was refused. Load the page again, and sign in if asked.");
    }
  });
  setBusy(true);
  request.send(data);
}

picker.addEventListener("change", () => {
  add(picker.files ?? []);
  picker.value = "";
});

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
  if (hasFolder) complain("Drop the files inside the folder, or a zip of it.");
  else add(event.dataTransfer.files);
});

element("find", HTMLInputElement).addEventListener("keydown", (event) => {
  if (event.key === "Enter") event.preventDefault();
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const data = new FormData(form);
  complain(whatIsMissing(data));
  if (!problem.hidden) return;
  for (const file of files.values()) data.append("files", file);
  upload(data);
});

addEventListener("beforeunload", (event) => {
  if (send.disabled) event.preventDefault();
});
