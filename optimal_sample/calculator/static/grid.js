"use strict";
// The schedule's grid. A click writes the sequences into the form, as if they had been typed there.

let rows = []; // A cell is an arm's number, a share of the first treatment's effect, or null if not observed.
let armNames = [];

function showGrid({ grid, arms, names }) {
  document.getElementById("schedule-editor").hidden = !grid;
  rows = (grid ?? []).map((row) => [...row]);
  armNames = Array.from({ length: arms }, (_, arm) => names[`arm${arm + 1}`]);
  drawGrid();
}

const element = (tag, properties, ...children) => {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
};

function cellButton(cell, sequence, period) {
  let [className, meaning] = [`arm${cell}`, armNames[cell] ?? `arm ${cell}`];
  if (cell === null) [className, meaning] = ["unseen", "not observed"];
  else if (cell % 1) [className, meaning] = ["partial", `${cell} of the effect`];
  const label = `Sequence ${sequence + 1}, period ${period + 1}: ${meaning}`;
  const onclick = () => change(() => (rows[sequence][period] = following(cell)));
  const properties = { type: "button", id: `cell-${sequence}-${period}`, className, onclick, title: label };
  return element("button", { ...properties, ariaLabel: label }, cell ?? "·");
}

function following(cell) {
  if (cell === null) return 0;
  return Math.floor(cell) + 1 < armNames.length ? Math.floor(cell) + 1 : null;
}

function drawGrid() {
  const grid = document.getElementById("schedule-grid");
  const place = grid.contains(document.activeElement) && document.activeElement.id;
  const drawn = rows.map((row, sequence) => row.map((cell, period) => cellButton(cell, sequence, period)));
  grid.replaceChildren(...drawn.map((cells) => element("div", {}, ...cells)));
  if (place) document.getElementById(place)?.focus({ preventScroll: true });
  const key = armNames.map((name, arm) => element("span", {}, element("i", { className: `arm${arm}` }), `${arm} ${name}`));
  document.getElementById("schedule-key").replaceChildren(...key, element("span", {}, "· not observed"));
}

function change(alter) {
  alter();
  const cells = rows.map((row) => row.map((cell) => cell ?? "."));
  const hasShares = rows.flat().some((cell) => cell % 1);
  const sequences = document.getElementById("in-schedule.sequences");
  sequences.value = hasShares ? JSON.stringify(cells) : cells.map((row) => row.join("")).join("; ");
  document.getElementById("in-schedule.shape").value = "own";
  sequences.dispatchEvent(new CustomEvent("input", { bubbles: true, detail: "grid" }));
  drawGrid();
}

const RESIZING = {
  "add-period": () => rows.forEach((row) => row.push(row.at(-1))),
  "remove-period": () => rows.forEach((row) => row.length > 1 && row.pop()),
  "add-sequence": () => rows.push([...rows.at(-1)]),
  "remove-sequence": () => rows.length > 1 && rows.pop(),
};
document.addEventListener("click", ({ target }) => target.dataset.grid && change(RESIZING[target.dataset.grid]));
