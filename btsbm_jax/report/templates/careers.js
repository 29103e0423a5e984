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

// A scale gives the chart's height, draws its background, and places each step of a line.
// On a ladder, each tier is a band, and the lines within it are in order of rating.
function tierScale(data, shown, slots) {
  const tiers = Math.min(data.tiers, Math.max(1, ...shown.flatMap(([, , steps]) => steps.map(([tier]) => tier))) + 1);
  const band = Math.min(84, Math.max(34, 340 / tiers));
  return {
    height: tiers * band,
    background(mark, left, width) {
      for (let tier = 0; tier < tiers; tier++) {
        mark("rect", { x: left, y: tier * band, width: width - left, height: band - 2 });
        mark("text", { x: 0, y: (tier + 0.5) * band + 3 }, `Tier ${tier + 1}`);
      }
    },
    y(line, at) {
      const [, first, steps] = line;
      const level = shown.filter(([, start, own]) => own[first + at - start]?.[0] === steps[at][0]);
      const strength = ([, start, own]) => own[first + at - start][3];
      const place = level.sort((a, b) => strength(b) - strength(a)).indexOf(line) - (level.length - 1) / 2;
      return band * (steps[at][0] - 0.52 + (0.66 * place) / (slots - 1));
    },
  };
}

// With drift, the axis is the Elo scale, and it spans the bands of the lines that are shown.
function ratingScale(shown) {
  const ends = shown.flatMap(([, , steps]) => steps.flatMap((step) => step.slice(4)));
  const [low, high, height] = [Math.min(...(ends.length ? ends : [1400])) - 10, Math.max(...(ends.length ? ends : [1600])) + 10, 340];
  const along = (rating) => 8 + ((height - 16) * (high - rating)) / (high - low);
  const gap = [10, 20, 50, 100, 200, 500, 1000].find((size) => (high - low) / size < 8) ?? 5000;
  return {
    height,
    along,
    background(mark, left, width) {
      for (let tick = 1500 + gap * Math.ceil((low - 1500) / gap); tick <= high; tick += gap) {
        mark("line", { x1: left, x2: width, y1: along(tick), y2: along(tick), class: tick === 1500 ? "average" : "" });
        mark("text", { x: left - 6, y: along(tick) + 4, "text-anchor": "end" }, tick);
      }
    },
    y: ([, , steps], at) => along(steps[at][3]),
  };
}

function enableCareers() {
  const data = JSON.parse(byId("steps").textContent);
  const chart = byId("chart");
  const careers = new Map(data.items.map((career) => [career[0], career]));
  // Each line keeps its slot, and so its colour, until it is taken off. The colours come round again in dashes.
  const first = data.rated ? Array.from({ length: data.opening }, (_, at) => data.items[at]) : openingCareers(data.items, data.opening);
  const lines = kept.careers?.map((name) => careers.get(name)) ?? first;
  const look = (slot) => `t${slot % 6}${slot % 12 < 6 ? "" : " dashed"}`;

  function setLine(slot, career) {
    lines[slot] = career;
    keep({ careers: lines.map((line) => line?.[0]) });
    draw();
  }

  function mark(parent, tag, attributes, text = "") {
    const node = parent.appendChild(document.createElementNS(chart.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return node;
  }

  function draw() {
    const shown = lines.filter(Boolean);
    const scale = data.rated ? ratingScale(shown) : tierScale(data, shown, lines.length);
    const [width, left] = [chart.clientWidth, data.rated ? 38 : 46];
    const step = (width - left) / data.periods.length;
    const x = (period) => left + step * (period + 0.5);
    chart.replaceChildren();
    chart.style.height = `${scale.height + 22}px`;
    scale.background((...given) => mark(chart, ...given), left, width);
    const chosen = Number(byId("period").value || data.periods.length - 1);
    mark(chart, "path", { id: "now", d: `M${x(chosen) - step / 2},0h${step}v${scale.height - 2}h${-step}z` });
    const room = 7 * Math.min(14, Math.max(...data.periods.map((name) => name.length))) + 14;
    const every = Math.ceil(room / step);
    for (let at = Math.floor(every / 2); x(at) + room / 2 - 7 < width && at < data.periods.length; at += every) {
      mark(chart, "text", { x: x(at), y: scale.height + 15, "text-anchor": "middle" }, data.periods[at].slice(0, 14));
    }
    byId("chosen").replaceChildren();
    lines.forEach((line, slot) => {
      if (!line) return;
      const [name, first, steps] = line;
      const y = (at) => scale.y(line, at);
      if (data.rated) {
        // A career of one period gets a narrow bar. Bands go behind every line.
        const shifts = steps.length > 1 ? [0] : [-4, 4];
        const edge = (end) => steps.flatMap((one, at) => shifts.map((shift) => `${x(first + at) + shift},${scale.along(one[end])}`));
        chart.prepend(mark(chart, "polygon", { class: look(slot), points: [...edge(4), ...edge(5).reverse()].join(" ") }));
      }
      const group = mark(chart, "g", { class: look(slot) });
      mark(group, "polyline", { points: steps.map((_, at) => `${x(first + at)},${y(at)}`).join(" ") });
      steps.forEach(([tier, sure, record, rating, lower, upper], at) => {
        if (!record) return;
        const dot = mark(group, "circle", { cx: x(first + at), cy: y(at), r: Math.max(1.5, Math.min(4.5, step / 4)), "fill-opacity": data.rated ? 1 : (sure / 100) ** 2 });
        const rated = data.rated ? `${rating} (${lower} to ${upper}); ` : "";
        mark(dot, "title", {}, `${name}, ${data.periods[first + at]}: ${rated}tier ${tier} (${sure > 99 ? ">99" : sure}% sure); ${record}`);
      });
      byId("chosen").appendChild(element("button", name, `chip ${look(slot)}`)).addEventListener("click", () => setLine(slot, undefined));
    });
  }

  enableSearch([...careers.keys()], (name) => {
    if (!lines.includes(careers.get(name))) setLine([...lines, undefined].indexOf(undefined), careers.get(name));
  });

  function showPeriod() {
    keep({ period: byId("period").value });
    for (const [id, latest] of Object.entries(opening)) byId(id).innerHTML = byId(`${id}-${kept.period}`)?.innerHTML ?? latest;
    enableTable(document.querySelector("#board table"));
    markWideTables();
    draw();
  }
  byId("period").addEventListener("change", showPeriod);
  addEventListener("resize", draw);
  if (byId("period").value) showPeriod();
  else draw();
}

if (byId("careers")) enableCareers();
