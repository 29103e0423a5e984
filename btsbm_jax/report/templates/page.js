const byId = (id) => document.getElementById(id);
const collator = new Intl.Collator(undefined, { numeric: true });

// "krajinovic" should find "Krajinović".
const folded = (text) => text.normalize("NFKD").replace(/\p{Diacritic}/gu, "").toLowerCase();

function enableTable(table) {
  const body = table.tBodies[0];
  const headings = [...table.tHead.rows[0].cells];
  const given = [...body.rows];
  const names = (row) => [...row.querySelectorAll("th, .text")].map((cell) => cell.textContent).join("\n");
  const searchable = new Map(given.map((row) => [row, folded(names(row))]));
  let rows = given;
  let limit = given.filter((row) => !row.hidden).length;

  function show() {
    const query = folded(byId("search").value.trim());
    const found = rows.filter((row) => searchable.get(row).includes(query));
    const shown = found.slice(0, limit);
    body.replaceChildren();
    for (const row of shown) body.appendChild(row).hidden = false;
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
    const key = (cell) => (isText ? cell.textContent : Number(cell.dataset.value));
    const keys = new Map(given.map((row) => [row, key(row.cells[column])]));
    const compare = isText ? collator.compare : (a, b) => a - b;
    rows = [...given].sort((a, b) => sign * compare(keys.get(a), keys.get(b)));
    show();
  }

  headings.forEach((heading, column) => heading.addEventListener("click", () => sortBy(heading, column)));
  byId("search").addEventListener("input", show);
  byId("more").addEventListener("click", () => {
    limit += 500;
    show();
  });
  show();
}

enableTable(document.querySelector("table"));

for (const frame of document.querySelectorAll(".frame")) {
  frame.addEventListener("click", () => frame.classList.toggle("large"));
  frame.addEventListener("keydown", (event) => event.key === "Enter" && frame.click());
}
