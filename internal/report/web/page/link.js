// The plots of the link: what the latest frames show, and the trends. Each takes the
// numbers of the senders to draw.

import { Plot, colour, minus, range } from "./plot.js";
import { colourOf, figuresOf, recentOf } from "./senders.js";

const canvas = id => document.getElementById(id);
const tint = (now, sender) => colour(colourOf(now, sender));

export const fixed = (v, decimals) => Number.isFinite(v) ? minus((+v.toFixed(decimals)).toFixed(decimals)) : "–";
export const exponent = v => v ? minus(v.toExponential(1)) : fixed(v, 0);

export function drawChannels(now, senders) {
  const shown = senders.filter(sender => now.channels[sender]).map(sender => ({ ...now.channels[sender], tint: tint(now, sender) }));
  const age = now.total.seconds - Math.max(...shown.map(c => c.time)), stale = shown.length > 0 && age > 3;
  for (const card of document.querySelectorAll(".detail")) card.classList.toggle("stale", stale);
  document.getElementById("mod").textContent = (now.cellular && shown.length ? `cell ${senders[0]}, ` : "") +
    [...new Set(shown.map(c => c.mod))].join(", ") + (stale ? `, ${age.toFixed(0)} s ago` : "");

  const rail = label => ({ range: [-1.6, 1.6], label });
  const constellation = new Plot(canvas("constellation"), rail("In-phase (mean power 1)"), rail("Quadrature"), { square: true });
  for (const c of shown) constellation.dots(c.symbols, c.tint);

  const subbands = shown[0]?.gain.length || 64, micros = 1e6 / now.rate_hz;
  const bySubband = (id, x, scale, y) => {
    const plot = new Plot(canvas(id), { range: [-subbands / 2 * scale, subbands / 2 * scale], label: x }, y);
    for (const c of shown) plot.line(c[id].map((v, k) => [(k - subbands / 2) * scale, v]), c.tint);
    return plot;
  };
  const gain = bySubband("gain", "Offset from the centre, MHz", now.rate_hz / subbands / 1e6,
    { range: range([-4, 4, ...shown.flatMap(c => c.gain)], 0), label: "Gain, dB" });
  const evm = bySubband("evm", "Subband", 1, { range: range(shown.flatMap(c => c.evm), 15), label: "EVM, dB" });

  const { first = -16, last = 32 } = shown[0] ?? {};
  const impulse = new Plot(canvas("impulse"), { range: [first * micros, last * micros], label: "Delay, µs" }, { range: [-40, 3], label: "Level, dB" });
  for (const c of shown.filter(c => c.impulse.length)) {
    const points = c.impulse.map((v, i) => [(first + (last - first) * i / (c.impulse.length - 1)) * micros, v ?? -99]);
    if (shown.length === 1) impulse.shade(points, c.tint);
    impulse.line(points, c.tint);
  }
  if (!shown.length) for (const plot of [constellation, gain, impulse, evm]) plot.note("No frames yet");
}

// lossOf falls back on the CRC where there are no sequence numbers.
export const lossOf = s => 100 * (s.loss ?? 1 - s.frames_ok / s.frames);

const leastBER = 1e-7;
const fromZero = least => values => [0, range([0, least, ...values], 0)[1]];

// Each trend has the id of its canvas, the value to plot, its axis, and the text of its
// present value. A trend of large values turns to its large unit.
const trends = [
  { id: "snr_db", unit: "dB", value: s => s.snr_db, range: v => range(v, 6), decimals: 1 },
  { id: "ebn0_db", unit: "dB", value: s => s.ebn0_db, range: v => range(v, 6), decimals: 1 },
  { id: "cfo_hz", unit: "Hz", large: "kHz", value: s => s.cfo_hz, range: v => range(v, 200), decimals: 0 },
  { id: "clock_ppm", unit: "ppm", value: s => s.clock_ppm, range: v => range(v, 8), decimals: 1 },
  { id: "loss", unit: "%", value: lossOf, range: v => [0, Math.min(fromZero(9)(v)[1], 100)], decimals: 1 },
  {
    id: "ber", unit: "Errors per bit", value: s => Math.log10(Math.max(s.ber, leastBER)), range: () => [Math.log10(leastBER), 0],
    axis: { leastStep: 1, format: v => v ? `1e${v}` : "1" }, text: s => exponent(s.ber), empty: "Needs test payloads",
  },
  { id: "throughput_bps", unit: "kbit/s", large: "Mbit/s", value: s => s.throughput_bps / 1e3, range: fromZero(1), decimals: 1 },
];

export function drawTrends(now, history, senders) {
  const end = history.at(-1)?.time ?? 0, span = [30, 60].find(s => end - (history[0]?.time ?? 0) <= s) ?? 120;
  const present = senders.length === 1 || now.cellular ? recentOf(now, senders[0]) : now.recent;
  for (const trend of trends.filter(({ id }) => canvas(id).clientWidth)) {
    const lines = senders.map(sender => history.map(p => [p.time - end, trend.value(figuresOf(now, p, sender))]));
    const values = lines.flat().map(p => p[1]).filter(Number.isFinite);
    const [unit, scale] = trend.large && values.some(v => Math.abs(v) >= 1e3) ? [trend.large, 1e3] : [trend.unit, 1];
    const plot = new Plot(canvas(trend.id), { range: [-span, 0], label: "Time, s" },
      { range: trend.range(values).map(v => v / scale), label: unit, ...trend.axis });
    lines.forEach((points, i) => plot.line(points.map(([x, y]) => [x, y / scale]), tint(now, senders[i])));
    if (!values.length) plot.note(now.total.frames ? trend.empty ?? "Not measured" : "No frames yet");

    const value = trend.value(present) / scale;
    canvas(trend.id).parentNode.querySelector("output").textContent =
      trend.text?.(present) ?? (Number.isFinite(value) ? `${fixed(value, scale > 1 ? 2 : trend.decimals)} ${unit}` : "–");
  }
}
