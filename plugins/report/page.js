"use strict";
// The page reads without this script. It adds sorting, and shows what Python worked out for a chosen part.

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
const losses = new Map([...document.querySelectorAll("[data-losses] tbody tr")].map((row) => [JSON.parse(row.dataset.name), row]));
const partOf = (shape) => shape.dataset.element ?? JSON.parse(shape.dataset.name);
const shapes = [...document.querySelectorAll("[data-element], .choices li")].filter(
  (shape) => rows.has(partOf(shape)) || losses.has(partOf(shape)),
);
const menu = document.getElementById("lose");
const names = [...losses.keys()].sort(collator.compare);
for (const name of names) menu.add(new Option(name));

function fill(list, row) {
  list.replaceChildren();
  for (const cell of [...(row?.cells ?? [])].slice(1)) {
    if (["", "–"].includes(cell.textContent)) continue;
    list.appendChild(document.createElement("dt")).textContent = row.closest("table").rows[0].cells[cell.cellIndex].textContent;
    list.appendChild(document.createElement("dd")).textContent = cell.textContent;
  }
}

// A loss has a bit for each service, and a node of the map stands for a range of them.
function mark(loss) {
  const [down, affected] = ["down", "affected"].map((key) => BigInt(`0x${loss?.dataset[key] ?? 0}`));
  for (const node of document.querySelectorAll("[data-span]")) {
    const [start, end] = node.dataset.span.split("-").map(BigInt);
    const own = (1n << end) - (1n << start);
    node.classList.toggle("down", (down & own) === own);
    node.classList.toggle("affected", (down & own) !== own && ((down | affected) & own) !== 0n);
  }
  for (const key of document.querySelectorAll(".marks")) key.hidden = !loss;
}

function choose(name) {
  for (const shape of shapes) shape.classList.toggle("chosen", partOf(shape) === name);
  mark(losses.get(name));
  if (menu) menu.selectedIndex = names.indexOf(name) + 1;
  panel.hidden = name === null;
  if (name === null) return;
  panel.querySelector("h3").textContent = name;
  fill(panel.querySelector(".loss"), losses.get(name));
  fill(panel.querySelector(".loss + dl"), rows.get(name));
}

for (const shape of shapes) {
  shape.setAttribute("tabindex", "0");
  shape.setAttribute("role", "button");
  shape.addEventListener("click", () => choose(partOf(shape)));
  shape.addEventListener("keydown", (event) => {
    if (!["Enter", " "].includes(event.key)) return;
    event.preventDefault();
    choose(partOf(shape));
  });
}
menu?.addEventListener("change", () => choose(names[menu.selectedIndex - 1] ?? null));
for (const link of document.querySelectorAll(".map a")) {
  const group = document.querySelector(link.getAttribute("href"));
  if (group) link.addEventListener("click", () => (group.closest("details").open = true));
  else link.removeAttribute("href");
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
