"use strict";
// Shiny's own inputs wait a quarter of a second, and arrive one by one. Here a form is sent whole, and sooner.

const TYPING_PAUSE = 40;
const byId = (id) => document.getElementById(id);
const send = (name, value) => Shiny.setInputValue(name, value, { priority: "event" });
// A list with several choices sends one on each line, as a name may hold a comma.
const textsOf = (form) => {
  const data = new FormData(form);
  return Object.fromEntries([...data.keys()].map((name) => [name, data.getAll(name).join("\n")]));
};
let state = null;
let timer = null;
let focused = "";

function sendEntries() {
  const form = byId("entries");
  send("edited", { ...textsOf(form), serial: form.dataset.serial });
}

function showState() {
  const form = byId("entries");
  if (!state || !form) return;
  for (const field of form.querySelectorAll(".grid .field")) {
    const name = field.dataset.name;
    const control = field.querySelector("input, select");
    field.hidden = !state.shown.includes(name) && control !== document.activeElement;
    if (state.status === "busy") continue;
    const isWrong = name === state.error.name;
    field.querySelector(".error").textContent = isWrong ? state.error.message : "";
    control.setAttribute("aria-invalid", isWrong);
    if (isWrong) field.closest("details")?.setAttribute("open", "");
  }
}

async function upload(input) {
  const [file] = input.files;
  const error = byId("upload-error");
  error.textContent = "";
  if (!file) return;
  if (file.size > Number(input.dataset.limit)) {
    error.textContent = input.dataset.tooLarge;
    return;
  }
  try {
    const response = await fetch(state.upload, { method: "POST", body: file });
    if (response.ok) send("uploaded", file.name);
    else error.textContent = await response.text();
  } catch {
    error.textContent = "The file could not be sent. Try again.";
  }
}

async function copy(button) {
  const source = byId(button.dataset.copy);
  const text = source ? source.textContent : location.href;
  const label = (button.dataset.label ??= button.textContent);
  try {
    await navigator.clipboard.writeText(text);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = label), 1500);
  } catch {
    // A page served over plain HTTP to another machine has no clipboard.
    prompt("Copy this:", text);
  }
}

document.addEventListener("input", ({ target }) => {
  if (target.form?.id !== "entries") return;
  clearTimeout(timer);
  timer = setTimeout(sendEntries, target.type === "text" ? TYPING_PAUSE : 0);
});

document.addEventListener("change", ({ target }) => {
  if (target.id === "pilot-file") upload(target);
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const name = { "pilot-form": "estimate", "simulation-form": "simulate" }[event.target.id];
  if (name) send(name, textsOf(event.target));
});

document.addEventListener("click", (event) => {
  const { action, value = "", copy: toCopy } = event.target.dataset;
  if (toCopy) copy(event.target);
  if (!action || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  send("action", { name: action, value });
});

// A form that is drawn again would otherwise lose the keyboard's place.
document.addEventListener("focusin", ({ target }) => (focused = target.id));
new MutationObserver(() => {
  if (document.activeElement === document.body) byId(focused)?.focus({ preventScroll: true });
  showState();
}).observe(byId("form"), { childList: true });

Shiny.addCustomMessageHandler("state", (message) => {
  state = message;
  document.body.dataset.status = state.status;
  if (state.address) history.replaceState(null, "", state.address);
  showState();
});

Shiny.addCustomMessageHandler("download", ({ name, data }) => {
  const bytes = Uint8Array.from(atob(data), (character) => character.charCodeAt(0));
  const link = Object.assign(document.createElement("a"), { download: name });
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
});

Shiny.initializedPromise.then(() => send("opened", location.search));
$(document).on("shiny:disconnected", () => (byId("offline").hidden = false));
