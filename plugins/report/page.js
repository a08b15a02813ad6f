"use strict";
// The page reads without this script. It adds sorting, and the figures of a chosen part.

const collator = new Intl.Collator("en", { numeric: true });

function sortBy(heading) {
  const table = heading.closest("table");
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of table.querySelectorAll("th")) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const rows = [...table.tBodies[0].rows].sort((one, other) => {
    const [a, b] = [one, other].map((row) => row.cells[heading.cellIndex]);
    const [x, y] = [a.dataset.value, b.dataset.value];
    if (x && y) return sign * (x - y);
    if (x || y) return x ? -1 : 1; // a cell without a figure comes last either way
    return sign * collator.compare(a.textContent, b.textContent);
  });
  table.tBodies[0].append(...rows);
}

for (const heading of document.querySelectorAll("th")) {
  if (heading.closest("table").tBodies[0].rows.length < 2) continue;
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  button.addEventListener("click", () => sortBy(heading));
  heading.append(button);
}

const panel = document.getElementById("chosen");
const elements = document.querySelector("[data-elements]");
const nameOf = (row) => JSON.parse(row.querySelector("[data-figure]").dataset.figure)[1];
const rows = new Map([...(elements?.tBodies[0].rows ?? [])].map((row) => [nameOf(row), row]));
const shapes = [...document.querySelectorAll("[data-element]")].filter((shape) => rows.has(shape.dataset.element));

function choose(name) {
  for (const shape of shapes) shape.classList.toggle("chosen", shape.dataset.element === name);
  panel.hidden = name === null;
  if (name === null) return;
  panel.querySelector("h3").textContent = name;
  const list = panel.querySelector("dl");
  list.replaceChildren();
  for (const cell of [...rows.get(name).cells].slice(1)) {
    if (["", "–"].includes(cell.textContent)) continue;
    list.appendChild(document.createElement("dt")).textContent = elements.rows[0].cells[cell.cellIndex].textContent;
    list.appendChild(document.createElement("dd")).textContent = cell.textContent;
  }
}

for (const shape of shapes) {
  shape.addEventListener("click", () => choose(shape.dataset.element));
  shape.addEventListener("keydown", (event) => event.key === "Enter" && choose(shape.dataset.element));
}
panel.querySelector("button").addEventListener("click", () => choose(null));
document.addEventListener("keydown", (event) => event.key === "Escape" && choose(null));
for (const hint of document.querySelectorAll(".hint")) hint.hidden = false;

let opened = [];
addEventListener("beforeprint", () => {
  opened = [...document.querySelectorAll("details:not([open])")];
  for (const details of opened) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of opened) details.open = false;
});
