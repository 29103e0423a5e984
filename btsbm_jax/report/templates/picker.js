// The draws are laid out by report/picker.py. This file runs after page.js, in the same module.

async function unpack(packed, Type) {
  if (packed === null) return null;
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
  const [labels, sizes, blocks, logHome, logThreshold] = await Promise.all([
    unpack(data.labels, { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array }[data.labelBytes]),
    unpack(data.sizes, Uint32Array),
    ...[data.blocks, data.logHome, data.logThreshold].map((packed) => unpack(packed, Float32Array)),
  ]);

  // Posterior means for item a against item b. The venue is 1 at home, -1 away and 0 on neutral ground.
  function predict(a, b, venue) {
    const mean = { win: 0, tie: 0, loss: 0, above: 0, level: 0, below: 0 };
    for (let draw = 0, start = 0; draw < data.draws; start += sizes[draw++]) {
      const [ours, theirs] = [labels[a * data.draws + draw], labels[b * data.draws + draw]];
      const lead = blocks[start + ours] - blocks[start + theirs] + venue * (logHome?.[draw] ?? 0);
      const threshold = logThreshold?.[draw] ?? 0;
      mean.win += expit(lead - threshold) / data.draws;
      mean.loss += expit(-lead - threshold) / data.draws;
      mean[ours < theirs ? "above" : ours > theirs ? "below" : "level"] += 1 / data.draws;
    }
    if (logThreshold) mean.tie = 1 - mean.win - mean.loss;
    return mean;
  }

  function show() {
    const [a, b, venue] = ["first", "second", "venue"].map((id) => Number(byId(id).value));
    byId("outcome").hidden = a === b;
    byId("waiting").hidden = a !== b;
    byId("waiting").textContent = "Choose two different items.";
    const mean = predict(a, b, venue);
    for (const outcome of ["win", "tie", "loss"]) {
      byId(outcome).textContent = percent(mean[outcome]);
      byId(outcome).dataset.value = mean[outcome];
      const share = picker.querySelector(`.bar .${outcome}`);
      share.style.flexGrow = mean[outcome];
      share.hidden = mean[outcome] === 0;
    }
    byId("winner").textContent = data.names[a];
    byId("loser").textContent = data.names[b];
    byId("order").textContent =
      `The item is in a higher tier than its opponent with probability ${percent(mean.above)}, ` +
      `the same tier ${percent(mean.level)}, and a lower tier ${percent(mean.below)}.`;
    byId("apart").hidden = data.groups[a] === data.groups[b];
  }

  const alphabetical = [...data.names.keys()].sort((a, b) => collator.compare(data.names[a], data.names[b]));
  for (const side of ["first", "second"]) {
    const options = document.createDocumentFragment();
    for (const item of alphabetical) options.append(new Option(data.names[item], item));
    byId(side).append(options);
    byId(side).value = picker.dataset[side];
  }
  picker.addEventListener("change", show);
  show();
}

if (byId("picker") && "DecompressionStream" in window) {
  enablePicker(byId("picker"));
} else if (byId("picker")) {
  byId("waiting").textContent = "The picker needs a browser from 2023 or later.";
}
