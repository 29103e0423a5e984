const byId = (id) => document.getElementById(id);
const collator = new Intl.Collator(undefined, { numeric: true });

// "krajinovic" should find "Krajinović".
const folded = (text) => text.normalize("NFKD").replace(/\p{Diacritic}/gu, "").toLowerCase();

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
  byId("search").addEventListener("input", show);
  byId("more").addEventListener("click", () => {
    limit += 500;
    show();
  });
  show();
}

enableTable(document.querySelector("#board table"));

for (const frame of document.querySelectorAll(".frame")) {
  frame.addEventListener("click", () => frame.classList.toggle("large"));
  frame.addEventListener("keydown", (event) => event.key === "Enter" && frame.click());
}
