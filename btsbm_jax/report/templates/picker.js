// The draws are laid out by report/picker.py. This file runs after page.js, in the same module.

async function unpack(packed, Type) {
  if (packed === undefined) return null;
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Type(await new Response(stream).arrayBuffer());
}

const expit = (x) => 1 / (1 + Math.exp(-x));
const percent = (p) => (p < 0.0005 ? "<0.1%" : p >= 0.9995 ? ">99.9%" : `${(100 * p).toFixed(1)}%`);

async function enablePicker(picker) {
  const data = JSON.parse(byId("draws").textContent);
  const [labels, sizes, pairs, records, blocks, winOdds, lossOdds, offsets, differences, coefficients, counts, venues, expected, steps, extra] = await Promise.all([
    unpack(data.labels, { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array }[data.labelBytes]),
    unpack(data.sizes, Uint32Array),
    unpack(data.pairs, Uint32Array),
    unpack(data.records, Float64Array),
    ...["blocks", "winOdds", "lossOdds", "offsets", "differences", "coefficients", "counts", "venues", "expected", "steps", "extra"].map((key) => unpack(data[key], Float32Array)),
  ]);

  const Strengths = data.step ? Int16Array : Float32Array;
  const strengths = await unpack(data.strengths, Strengths);
  for (const period of Object.values(data.past ?? {})) {
    period.labels = await unpack(period.labels, Uint8Array);
    period.strengths = await unpack(period.strengths, Strengths);
    period.extra = await unpack(period.extra, Float32Array);
    period.records = await unpack(period.records, Float64Array);
  }
  const ahead = byId("when")?.textContent;

  // An item's log strength in each draw. In a timeline's past period, only the items on its board have one.
  function strengthsOf(item) {
    const period = data.past?.[byId("period").value];
    const row = period ? period.items.indexOf(item) : item;
    if (row < 0) return null;
    const own = (all) => all.subarray(row * data.draws, (row + 1) * data.draws);
    if (strengths) return Array.from(own(period?.strengths ?? strengths), (value) => value * (data.step || 1));
    let end = 0;
    return Array.from(own(period?.labels ?? labels), (label, draw) => blocks[(end += sizes[draw]) - sizes[draw] + label]);
  }

  function recordOf(a, b, name) {
    const period = data.past?.[byId("period").value];
    if (period?.records) return recordInWords(period.records, period.items.indexOf(a), period.items.indexOf(b), ` in ${name}`);
    return recordInWords(records, a, b, data.past ? " over all periods" : "");
  }

  function recordInWords(records, a, b, span) {
    for (let at = 0; at < records.length; at += 6) {
      if (records[at] !== Math.min(a, b) || records[at + 1] !== Math.max(a, b)) continue;
      const [wins, ties, losses, p] = records.subarray(at + 2, at + 6);
      const [own, other, tied] = [...(a < b ? [wins, losses] : [losses, wins]), ties].map((count) => count.toLocaleString("en"));
      const test = p < 0.001 ? "p < 0.001" : `p = ${p.toPrecision(2)}`;
      return `In their own record${span}, the item has ${own} and its opponent ${other}${ties ? `, with ${tied} tied` : ""} (${data.signTest}: ${test}).`;
    }
    return "";
  }

  const entries = (coefficients?.length ?? 0) / data.draws;
  const hasTies = !byId("tie").parentElement.hidden;

  // The chances of a win, a tie and a loss for a side that is so far ahead.
  function chances(lead, venue, draw) {
    const win = expit(winOdds[venue * data.draws + draw] + lead);
    const loss = expit(lossOdds[venue * data.draws + draw] - lead);
    return [win, hasTies ? Math.max(1 - win - loss, 0) : 0, loss];
  }

  // The number of a pair that has an edge of its own, and whether it is stored as b against a.
  function findEdge(a, b) {
    for (let at = 0; at < (pairs?.length ?? 0); at += 2) {
      const [first, second] = [pairs[at], pairs[at + 1]];
      if ((first === a && second === b) || (first === b && second === a)) return { pair: at / 2, turned: first === b };
    }
    return null;
  }

  // Each chance times the pair's own over the one expected in its games, renormalised.
  function withEdge(plain, { pair, turned }, lead, draw) {
    const byVenue = venues && [0, 1, 2].map((venue) => chances(turned ? -lead : lead, venue, draw));
    const shifted = plain.map((chance, at) => {
      const outcome = turned ? 2 - at : at;
      const p = venues
        ? byVenue.reduce((sum, there, venue) => sum + venues[3 * pair + venue] * there[outcome], 0)
        : expected[3 * (pair * data.draws + draw) + outcome];
      return chance * (data.concentration + counts[3 * pair + outcome] / Math.max(p, 1e-200));
    });
    return shifted.map((value) => value / (shifted[0] + shifted[1] + shifted[2]));
  }

  // A team's log strength is the sum of its players', with the worth of each player beyond that.
  function sumOf(side) {
    const worth = data.past?.[byId("period").value]?.extra ?? extra;
    return side.map(strengthsOf).reduce((sum, own) => sum.map((value, draw) => value + own[draw] + (worth?.[draw] ?? 0)));
  }

  // Posterior means for one side against the other, at the venue of that number. Only teams have several items.
  function predict(sides, venue) {
    const [[a], [b]] = sides;
    const mean = { win: 0, tie: 0, loss: 0, above: 0, level: 0, below: 0 };
    const grades = data.grades?.length ?? 0;
    mean.atLeast = Array.from({ length: grades }, () => [0, 0]); // a win and a loss by each grade or more
    const pair = (a * data.names.length + b) * entries;
    const edge = findEdge(a, b);
    const [ours, theirs] = sides.map(sumOf);
    for (let draw = 0; draw < data.draws; draw++) {
      const at = (row) => row * data.draws + draw;
      let lead = ours[draw] - theirs[draw];
      if (offsets) lead += offsets[at(a)] - offsets[at(b)];
      for (let entry = 0; entry < entries; entry++) lead += differences[pair + entry] * coefficients[draw * entries + entry];
      // Strengths that only rounding has made equal count half each way.
      if (data.step && lead === 0) for (const order of ["above", "below"]) mean[order] += 0.5 / data.draws;
      else mean[lead > 0 ? "above" : lead < 0 ? "below" : "level"] += 1 / data.draws;
      const plain = chances(lead, venue, draw);
      const [win, tie, loss] = edge ? withEdge(plain, edge, lead, draw) : plain;
      mean.win += win / data.draws;
      mean.tie += tie / data.draws;
      mean.loss += loss / data.draws;
      for (let grade = 0, cut = 0; grade < grades; cut += steps[draw * (grades - 1) + grade++]) {
        mean.atLeast[grade][0] += (win * chances(lead - cut, venue, draw)[0]) / (plain[0] || 1) / data.draws;
        mean.atLeast[grade][1] += (loss * chances(lead + cut, venue, draw)[2]) / (plain[2] || 1) / data.draws;
      }
    }
    return mean;
  }

  function show() {
    const sides = choosers.map((own) => own.filter((one) => one.value).map((one) => Number(one.value)));
    const [[[a], [b]], everyone, venue] = [sides, sides.flat(), Number(byId("venue").value)];
    const repeats = new Set(everyone).size < everyone.length;
    for (const own of choosers) if (data.teamSize && own.at(-1).value) addPlayer(own);
    const period = byId("period")?.value ? byId("period").selectedOptions[0].text : null;
    const absent = everyone.find((item) => !strengthsOf(item));
    keep({ sides: isTouched ? sides : undefined, venue });
    byId("when")?.replaceChildren(period ?? ahead);
    byId("outcome").hidden = repeats || absent !== undefined;
    byId("waiting").hidden = !byId("outcome").hidden;
    byId("waiting").textContent = repeats ? (data.teamSize ? "Choose each player only once." : "Choose two different items.") : `${data.names[absent]} is not on the leaderboard of ${period}.`;
    if (byId("outcome").hidden) return;
    const retired = everyone.filter((item) => !period && data.retired?.includes(item)).map((item) => data.names[item]);
    byId("retired").textContent = retired.length ? `No recent result for ${retired.join(" or ")}, who may have retired. These odds carry an old strength forward.` : "";
    byId("record").textContent = recordOf(a, b, period);
    for (const id of ["retired", "record"]) byId(id).hidden = !byId(id).textContent;
    const mean = predict(sides, venue);
    for (const outcome of ["win", "tie", "loss"]) {
      byId(outcome).textContent = percent(mean[outcome]);
      byId(outcome).dataset.value = mean[outcome];
      const share = picker.querySelector(`.bar .${outcome}`);
      share.style.flexGrow = mean[outcome];
      share.hidden = mean[outcome] === 0;
    }
    mean.atLeast.forEach((both, grade) =>
      both.forEach((chance, side) => {
        const cell = byId("margins").tBodies[0].rows[grade].cells[side + 1];
        cell.dataset.value = chance - (mean.atLeast[grade + 1]?.[side] ?? 0);
        cell.textContent = percent(Number(cell.dataset.value));
      }),
    );
    ["winner", "loser"].forEach((id, side) => (byId(id).textContent = sides[side].map((item) => data.names[item]).join(" + ")));
    byId("uneven").hidden = Boolean(extra) || sides[0].length === sides[1].length;
    for (const order of ["above", "level", "below"]) byId(order)?.replaceChildren(percent(mean[order]));
    byId("edge").hidden = !findEdge(a, b);
    byId("apart").hidden = data.groups[a] === data.groups[b];
  }

  // Facts and contexts part two items of one tier, so the order is then of strengths and not of tiers.
  if (offsets || differences) {
    const [above, level, below] = ["above", "level", "below"].map((id) => Object.assign(document.createElement("span"), { id }));
    const start = "In the same conditions as these odds, the item is really the stronger with probability ";
    byId("order").replaceChildren(start, above, ", exactly level ", level, ", and the weaker ", below, ".");
  }

  const alphabetical = [...data.names.keys()].sort((a, b) => collator.compare(data.names[a], data.names[b]));
  for (const side of ["first", "second"]) {
    const options = document.createDocumentFragment();
    for (const item of alphabetical) options.append(new Option(data.names[item], item));
    byId(side).append(options);
  }
  // Each side has one list of names or, in a team, one for each player and a blank one for the next.
  const choosers = [[byId("first")], [byId("second")]];
  function addPlayer(own) {
    const more = Object.assign(own[0].cloneNode(true), { ariaLabel: "Another player" });
    more.removeAttribute("id");
    more.prepend(new Option("(nobody else)", ""));
    more.value = "";
    own.at(-1).after(more);
    own.push(more);
  }
  function choose(sides) {
    choosers.forEach((own, side) => {
      while (own.length < sides[side].length) addPlayer(own);
      own.forEach((one, at) => (one.value = sides[side][at] ?? ""));
    });
  }

  // Until the reader chooses, it shows the period's strongest, or the strongest that are still active.
  function strongest() {
    const active = data.past?.[byId("period").value]?.items ?? [...data.names.keys()].filter((item) => !data.retired?.includes(item));
    const best = (active.length > 1 ? active : [0, 1]).slice(0, 2 * Math.min(data.teamSize ?? 1, Math.max(active.length >> 1, 1)));
    return [0, 1].map((side) => best.filter((_, at) => at % 2 === side));
  }
  let isTouched = Boolean(kept.sides?.flat().every((item) => item < data.names.length));
  choose(isTouched ? kept.sides : strongest());
  byId("venue").value = kept.venue ?? 0;
  byId("swap").addEventListener("click", () => {
    isTouched = true;
    choose(choosers.map((own) => own.map((one) => one.value).filter(Boolean)).reverse());
    byId("venue").value = [0, 2, 1][byId("venue").value];
    show();
  });
  picker.addEventListener("change", (event) => {
    isTouched ||= event.target !== byId("venue");
    show();
  });
  byId("period")?.addEventListener("change", () => {
    if (!isTouched) choose(strongest());
    show();
  });
  show();
}

if (byId("picker") && "DecompressionStream" in window) {
  enablePicker(byId("picker"));
} else if (byId("picker")) {
  byId("waiting").textContent = "The picker needs a browser from 2023 or later.";
}
