// The careers are laid out by report/careers.py. This file runs after paths.js, in the same module.

// The items come best first. Careers that change tier go before flat ones, and no path is shown twice while others wait.
function openingCareers(items, count) {
  const seen = new Set();
  const ranked = items.map((career) => {
    const tiers = career[2].map(([tier]) => tier);
    const path = `${career[1]}:${tiers}`;
    const wait = 2 * (new Set(tiers).size === 1) + seen.has(path);
    seen.add(path);
    return [wait, career];
  });
  const chosen = new Set(ranked.sort(([a], [b]) => a - b).slice(0, count).map(([, career]) => career));
  const careers = items.filter((career) => chosen.has(career));
  return Array.from({ length: count }, (_, at) => careers[at]);
}

function enableCareers() {
  const data = JSON.parse(byId("steps").textContent);
  const chart = byId("chart");
  // Each line keeps its colour until it is taken off.
  const lines = openingCareers(data.items, data.opening);
  let oldest = lines.length - 1;

  function mark(parent, tag, attributes, text = "") {
    const node = parent.appendChild(document.createElementNS(chart.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return node;
  }

  function draw() {
    const shown = lines.filter(Boolean);
    const tiers = Math.min(data.tiers, Math.max(1, ...shown.flatMap(([, , steps]) => steps.map(([tier]) => tier))) + 1);
    const [width, left, band] = [chart.clientWidth, 46, Math.min(84, Math.max(34, 340 / tiers))];
    const step = (width - left) / data.periods.length;
    const x = (period) => left + step * (period + 0.5);
    chart.replaceChildren();
    chart.style.height = `${tiers * band + 22}px`;
    for (let tier = 0; tier < tiers; tier++) {
      mark(chart, "rect", { x: left, y: tier * band, width: width - left, height: band - 2 });
      mark(chart, "text", { x: 0, y: (tier + 0.5) * band + 3 }, `Tier ${tier + 1}`);
    }
    const chosen = Number(byId("period").value || data.periods.length - 1);
    mark(chart, "path", { id: "now", d: `M${x(chosen) - step / 2},0h${step}v${tiers * band - 2}h${-step}z` });
    const room = 7 * Math.min(14, Math.max(...data.periods.map((name) => name.length))) + 14;
    const every = Math.ceil(room / step);
    for (let at = Math.floor(every / 2); x(at) + room / 2 - 7 < width && at < data.periods.length; at += every) {
      mark(chart, "text", { x: x(at), y: tiers * band + 15, "text-anchor": "middle" }, data.periods[at].slice(0, 14));
    }
    byId("chosen").replaceChildren();
    lines.forEach((line, slot) => {
      if (!line) return;
      const [name, first, steps] = line;
      const y = (at) => {
        const level = shown.filter(([, start, own]) => own[first + at - start]?.[0] === steps[at][0]);
        const strength = ([, start, own]) => own[first + at - start][3];
        const place = level.sort((a, b) => strength(b) - strength(a)).indexOf(line) - (level.length - 1) / 2;
        return band * (steps[at][0] - 0.52 + (0.66 * place) / (lines.length - 1));
      };
      const group = mark(chart, "g", { class: `t${slot}` });
      mark(group, "polyline", { points: steps.map((_, at) => `${x(first + at)},${y(at)}`).join(" ") });
      steps.forEach(([tier, sure, record], at) => {
        if (!record) return;
        const dot = mark(group, "circle", { cx: x(first + at), cy: y(at), r: Math.max(1.5, Math.min(4.5, step / 4)), "fill-opacity": (sure / 100) ** 2 });
        mark(dot, "title", {}, `${name}, ${data.periods[first + at]}: tier ${tier} (${sure > 99 ? ">99" : sure}% sure); ${record}`);
      });
      byId("chosen").appendChild(element("button", name, `chip t${slot}`)).addEventListener("click", () => {
        lines[slot] = undefined;
        draw();
      });
    });
  }

  const careers = new Map(data.items.map((career) => [career[0], career]));
  enableSearch([...careers.keys()], (name) => {
    if (lines.includes(careers.get(name))) return;
    lines[lines.includes(undefined) ? lines.indexOf(undefined) : (oldest-- + 1e6 * lines.length) % lines.length] = careers.get(name);
    draw();
  });

  function showPeriod() {
    const past = byId(`board-${byId("period").value}`);
    byId("board").innerHTML = past ? past.innerHTML : openingBoard;
    enableTable(document.querySelector("#board table"));
    draw();
  }
  byId("period").addEventListener("change", showPeriod);
  addEventListener("pageshow", () => byId("period").value && showPeriod());
  addEventListener("resize", draw);
  draw();
}

if (byId("careers")) enableCareers();
