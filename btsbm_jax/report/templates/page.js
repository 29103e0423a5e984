const byId = (id) => document.getElementById(id);
const collator = new Intl.Collator(undefined, { numeric: true });

// "krajinovic" should find "Krajinović".
const folded = (text) => text.normalize("NFKD").replace(/\p{Diacritic}/gu, "").toLowerCase();

// What the reader chose is kept in the browser's history, so that it is still there after Back.
const kept = { ...history.state };
const keep = (choices) => history.replaceState(Object.assign(kept, choices), "");
addEventListener("hashchange", () => keep({}));

function enableTable(table) {
  const body = table.tBodies[0];
  const headings = [...table.tHead.rows[0].cells];
  const isDivider = (row) => row.classList.contains("divider");
  const given = [...body.rows].filter((row) => !isDivider(row));
  const dividers = new Map([...body.rows].filter(isDivider).map((row) => [row.nextElementSibling, row]));
  const names = (row) => [...row.querySelectorAll("th bdi, .text")].map((cell) => cell.textContent).join("\n");
  const searchable = new Map(given.map((row) => [row, folded(names(row))]));
  let rows = given;
  let limit = given.filter((row) => !row.hidden).length;

  function show() {
    const query = folded(byId("search").value.trim());
    const found = rows.filter((row) => searchable.get(row).includes(query));
    const shown = found.slice(0, limit);
    body.replaceChildren();
    // Dividers mean something only in the whole ranking. Elsewhere each row names its tier.
    const ranked = !query && rows.every((row, at) => row === given[at]);
    table.classList.toggle("mixed", !ranked);
    for (const row of shown) {
      if (ranked && dividers.has(row)) body.appendChild(dividers.get(row)).hidden = false;
      body.appendChild(row).hidden = false;
    }
    byId("count").textContent = found.length
      ? `Showing ${shown.length.toLocaleString("en")} of ${found.length.toLocaleString("en")}`
      : "Nothing matches.";
    byId("more").hidden = shown.length === found.length;
  }

  function sortBy(heading, column) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const isText = heading.classList.contains("text");
    const key = (cell) => (isText ? (cell.querySelector("bdi") ?? cell).textContent : Number(cell.dataset.value));
    const keys = new Map(given.map((row) => [row, key(row.cells[column])]));
    const compare = isText ? collator.compare : (a, b) => a - b;
    rows = [...given].sort((a, b) => sign * compare(keys.get(a), keys.get(b)));
    show();
  }

  headings.forEach((heading, at) => heading.querySelector("button")?.addEventListener("click", () => sortBy(heading, at)));
  byId("search").value = kept.search ?? "";
  byId("all").checked = Boolean(kept.all);
  byId("all").addEventListener("change", () => keep({ all: byId("all").checked }));
  byId("search").addEventListener("input", () => {
    keep({ search: byId("search").value });
    show();
  });
  byId("more").addEventListener("click", () => {
    limit += 500;
    show();
  });
  show();
}

const opening = { board: byId("board")?.innerHTML, findings: byId("findings")?.innerHTML };
if (byId("period")) byId("period").value = kept.period ?? "";
if (byId("board")) enableTable(document.querySelector("#board table"));

// A table that is wider than the page says so, and can be scrolled by keyboard.
function markWideTables() {
  for (const box of document.querySelectorAll(".scroll")) {
    const isWide = box.scrollWidth > box.clientWidth + 1;
    if (!box.previousElementSibling?.classList.contains("cue")) {
      box.before(Object.assign(document.createElement("p"), { className: "cue small", textContent: "Scroll sideways for more columns →" }));
    }
    box.previousElementSibling.hidden = !isWide;
    box.classList.toggle("wider", isWide);
    if (isWide) box.tabIndex = 0;
  }
}
for (const kind of ["resize", "change", "input", "click"]) addEventListener(kind, markWideTables);
document.addEventListener("toggle", markWideTables, true);
markWideTables();

// Whatever shows on hover shows on a tap too. Each group is one stop for Tab, and the arrow keys move within it.
const tip = document.body.appendChild(Object.assign(document.createElement("p"), { id: "tip", role: "status", hidden: true }));
const tipped = () => document.querySelector(".tipped");
let tippedAt; // where that part was on the screen, once any scrolling to it was over
function showTip(part) {
  tippedAt = undefined;
  requestAnimationFrame(() => (tippedAt = tipped()?.getBoundingClientRect()));
  tipped()?.classList.remove("tipped");
  part?.classList.add("tipped");
  tip.hidden = !part;
  tip.textContent = part ? (part.getAttribute("title") ?? part.textContent) : "";
}
function dropScrolledTip() {
  const now = tipped()?.getBoundingClientRect();
  if (tippedAt && (!now || Math.hypot(now.x - tippedAt.x, now.y - tippedAt.y) > 20)) showTip(null);
}
addEventListener("scroll", dropScrolledTip, true);

// The parts of a table that stand in one column with this one.
function inColumn(parts, part) {
  const place = (one) => `${one.closest("td, th").cellIndex} ${one.matches("td, th") || [...one.parentNode.children].indexOf(one)}`;
  return parts.filter((one) => place(one) === place(part));
}
for (const group of document.querySelectorAll("[data-tips]")) {
  const parts = () => [...group.querySelectorAll("[title], circle")];
  const distance = (part, { clientX, clientY }) => {
    const { left, right, top, bottom } = part.getBoundingClientRect();
    return Math.hypot(Math.max(left - clientX, clientX - right, 0), Math.max(top - clientY, clientY - bottom, 0));
  };
  group.tabIndex = 0;
  group.addEventListener("focus", () => showTip(parts()[0]));
  group.addEventListener("blur", () => showTip(null));
  group.addEventListener("click", (event) => showTip(parts().sort((a, b) => distance(a, event) - distance(b, event))[0]));
  group.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") showTip(null);
    if (!step) return;
    event.preventDefault();
    const isVertical = group.rows && /Up|Down/.test(event.key) && group.contains(tipped());
    const all = isVertical ? inColumn(parts(), tipped()) : parts();
    const next = all.at((all.indexOf(tipped()) + step) % all.length);
    showTip(next);
    next?.scrollIntoView({ block: "nearest", inline: "nearest" });
  });
}

for (const frame of document.querySelectorAll(".frame")) {
  frame.addEventListener("click", () => frame.classList.toggle("large"));
  frame.addEventListener("keydown", (event) => event.key === "Enter" && frame.click());
}
