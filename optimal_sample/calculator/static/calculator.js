"use strict";
// Shiny's own inputs wait a quarter of a second, and arrive one by one. Here a form is sent whole, and sooner.

const TYPING_PAUSE = 40;
const REPLACING = ["example", "undo", "restore", "add-arm", "remove-arm", "add-level", "remove-level"];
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
let edits = 0;
let heldUntil = 0; // The change after which the form will be replaced.
let busySince = 0;
const openFolds = new Set();

function formAsTyped() {
  clearTimeout(timer);
  const form = byId("entries");
  return { ...(form && { ...textsOf(form), serial: form.dataset.serial }), edits: String(edits) };
}

function showField(field) {
  const name = field.dataset.name;
  const control = field.querySelector("input, select");
  const isNamed = state.status !== "busy" && name === state.error.name;
  const isWrong = isNamed && !state.error.is_prompt;
  field.hidden = !state.shown.includes(name) && !isNamed && control !== document.activeElement;
  field.querySelector(".remark").textContent = state.remarks[name] ?? "";
  if (state.status === "busy") return;
  field.querySelector(".error").textContent = isWrong ? state.error.message : "";
  field.classList.toggle("wanted", isNamed && !isWrong);
  control.setAttribute("aria-invalid", isWrong);
  if (isNamed) field.closest("details")?.setAttribute("open", "");
}

// A fold that is closed still says how many values it holds.
function showFold(fold) {
  const fields = [...fold.querySelectorAll(".field:not([hidden])")];
  const controls = fields.map((field) => field.querySelector("input, select"));
  const count = controls.filter((each) => (each.type === "checkbox" ? each.checked : each.value)).length;
  fold.hidden = !fields.length;
  fold.querySelector("summary").dataset.count = count ? ` (${count} set)` : "";
}

// What was typed into a form that is about to be replaced would be lost, so it takes no typing until then.
function hold() {
  heldUntil = edits += 1;
  showState();
}

function showState() {
  const form = byId("entries");
  if (!form || !state) return;
  const isCurrent = form.dataset.serial === state.serial;
  form.inert = !isCurrent || state.isLoading || Number(state.edits) < heldUntil;
  if (!isCurrent) return;
  if (document.activeElement === document.body) byId(focused)?.focus({ preventScroll: true });
  form.querySelectorAll(".field").forEach(showField);
  form.querySelectorAll("details").forEach(showFold);
  for (const each of form.querySelectorAll("[data-says]")) each.textContent = state.names[each.dataset.says];
  // An answer to an earlier click would undo the later ones.
  if (Number(state.edits) === edits) showGrid(state);
}

// The chosen file, unless there is none or it is too large.
function fileIn(input) {
  const [file] = input.files;
  const isTooLarge = file?.size > Number(input.dataset.limit);
  byId(`${input.id}-error`).textContent = isTooLarge ? input.dataset.tooLarge : "";
  return isTooLarge ? null : file;
}

async function upload(file) {
  const error = byId("pilot-file-error");
  try {
    const response = await fetch(state.upload, { method: "POST", body: file });
    if (response.ok) send("uploaded", file.name);
    else error.textContent = await response.text();
  } catch {
    error.textContent = "The file could not be sent. Try again.";
  }
}

function openTrial(file) {
  const reader = new FileReader();
  reader.onload = () => {
    hold();
    send("trial_file", { name: file.name, data: reader.result.split(",")[1] ?? "", edits: String(edits) });
  };
  reader.onloadend = () => (byId("trial-file").value = ""); // So that the same file can be opened again.
  reader.readAsDataURL(file);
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

document.addEventListener("input", ({ target, detail }) => {
  if (target.form?.id !== "entries") return;
  clearTimeout(timer);
  edits += 1;
  timer = setTimeout(() => send("edited", { ...formAsTyped(), from_grid: detail === "grid" ? "yes" : "" }), target.type === "text" ? TYPING_PAUSE : 0);
});

document.addEventListener("change", ({ target }) => {
  const file = target.type === "file" && fileIn(target);
  if (file) (target.id === "pilot-file" ? upload : openTrial)(file);
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const name = { "pilot-form": "estimate", "simulation-form": "simulate" }[event.target.id];
  if (name) send(name, textsOf(event.target));
});

document.addEventListener("click", (event) => {
  const pressed = event.target.closest("button, a");
  const { action, value = "", copy: toCopy, go } = pressed?.dataset ?? {};
  if (toCopy) copy(pressed);
  if (go) byId(`in-${go}`)?.focus();
  if (!action || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  if (action === "example") byId("gallery").open = false;
  if (REPLACING.includes(action)) hold();
  send("action", { ...formAsTyped(), action, value });
});

// A form that is drawn again would otherwise lose the keyboard's place, and its open folds.
document.addEventListener("focusin", ({ target }) => (focused = target.id));
document.addEventListener("pointerdown", () => (focused = ""));
document.addEventListener("toggle", ({ target }) => openFolds[target.open ? "add" : "delete"](target.id), true);
new MutationObserver(() => {
  for (const fold of byId("form").querySelectorAll("details")) fold.open ||= openFolds.has(fold.id);
  showState();
}).observe(byId("form"), { childList: true });

Shiny.addCustomMessageHandler("state", (message) => {
  if (!state) byId("gallery").open = Boolean(message.isEmpty);
  if (message.status === "busy" && (state?.status !== "busy" || message.edits !== state.edits)) busySince = Date.now();
  state = message;
  document.body.dataset.status = state.status;
  byId("undo").hidden = !state.canUndo;
  if (state.address) history.replaceState(null, "", state.address === "?" ? location.pathname : state.address);
  showState();
});

setInterval(() => {
  const seconds = Math.floor((Date.now() - busySince) / 1000);
  byId("seconds").textContent = state?.status === "busy" && seconds ? `${seconds} s` : "";
}, 250);

Shiny.addCustomMessageHandler("closed", ({ reason }) => (byId("offline").textContent = reason));

Shiny.addCustomMessageHandler("download", ({ name, data }) => {
  const bytes = Uint8Array.from(atob(data), (character) => character.charCodeAt(0));
  const link = Object.assign(document.createElement("a"), { download: name });
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
});

const decimal = new Intl.NumberFormat(navigator.language).format(0.5).includes(",") ? "," : ".";
Shiny.initializedPromise.then(() => send("opened", { address: location.search, decimal }));
$(document).on("shiny:disconnected", () => {
  byId("offline").hidden = false;
  document.body.dataset.status = "offline";
});
