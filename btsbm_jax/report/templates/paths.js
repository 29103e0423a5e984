// The steps are laid out by report/paths.py. This file runs after page.js, in the same module.

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// A name is chosen by its button or by Enter. With `follows`, the best match is also shown as it is typed.
function enableSearch(names, show, follows) {
  const keys = names.map((name) => [folded(name), name]);
  byId("who").addEventListener("input", () => {
    const query = folded(byId("who").value.trim());
    const found = query ? keys.filter(([key]) => key.includes(query)) : [];
    found.sort(([a], [b]) => (b === query) - (a === query));
    const buttons = found.slice(0, 8).map(([, name]) => element("button", name));
    for (const button of buttons) button.addEventListener("click", () => show(button.textContent));
    const rest = found.length > 8 ? ` and ${found.length - 8} more` : query && !found.length ? "Nothing matches." : "";
    byId("found").replaceChildren(...buttons, rest);
    if (follows && found.length) show(found[0][1]);
  });
  byId("who").addEventListener("keydown", (event) => event.key === "Enter" && byId("found").querySelector("button")?.click());
}

function enablePaths() {
  const data = JSON.parse(byId("steps").textContent);
  const paths = new Map(data.items);

  function step([number, tier, position, chance]) {
    const set = data.sets[number];
    const name = element(set.link ? "a" : "span", set.name);
    if (set.link) name.href = set.link;
    const strip = element("span", "", "strip");
    for (let box = 1; box <= set.weak.length + 1; box++) {
      const look = `${box === tier ? `chip t${(box - 1) % 6}` : ""} ${set.weak[box - 2] ? "weak" : ""}`;
      strip.append(element("b", box === tier ? `Tier ${tier}` : "", look));
    }
    const sure = chance >= 0.995 ? ">99" : Math.round(100 * chance);
    const row = element("li");
    row.append(name, strip, element("small", `#${position} of ${set.items}, ${sure}% sure`));
    return row;
  }

  function show(name) {
    byId("shown").textContent = name;
    byId("path").replaceChildren(...paths.get(name).map(step));
  }

  enableSearch([...paths.keys()], show, true);
  for (const link of document.querySelectorAll(".heat a")) link.addEventListener("click", () => show(link.textContent));
  show(data.first);
}

if (byId("paths")) enablePaths();
