// The spectrum and the waterfall.

import { Plot, colour } from "./plot.js";

const waterfallRows = 150;

// rows holds the waterfall, newest last, and levels the foot and the top of the scale.
let rows = [], levels;

export function forgetSpectra() {
  rows = [];
  levels = undefined;
}

export const nextRow = () => rows.length ? rows.at(-1).index + 1 : 0;

export function rememberSpectra(now, waterfall) {
  rows = [...rows, ...waterfall.filter(row => row.index >= nextRow())].slice(-waterfallRows);
  if (!now.spectrum) return;

  // The scale grows at once but shrinks only when far too wide, so that a change of
  // level shows as one.
  const floor = noiseFloor(now.spectrum.mean);
  const high = Math.ceil(Math.max(...now.spectrum.peak, floor + 25) / 10) * 10;
  const low = Math.max(Math.floor((floor - 3) / 10) * 10, high - 100);
  if (!levels || low < levels[0] || low > levels[0] + 20) levels = [low, levels?.[1] ?? high];
  if (high > levels[1] || high < levels[1] - 20) levels = [levels[0], high];
}

const noiseFloor = values => values.toSorted((a, b) => a - b)[values.length >> 4];

function frequencyAxis(now) {
  const centre = now.freq_hz ?? 0, [unit, scale] = centre || now.rate_hz >= 2e6 ? ["MHz", 1e6] : ["kHz", 1e3];
  return {
    range: [(centre - now.rate_hz / 2) / scale, (centre + now.rate_hz / 2) / scale],
    label: centre ? `Frequency, ${unit}` : `Offset from the centre, ${unit}`,
  };
}

// palette returns 256 RGBA words along the style sheet's gradient.
function palette() {
  const pen = new OffscreenCanvas(256, 1).getContext("2d"), gradient = pen.createLinearGradient(0, 0, 256, 0);
  colour("heat").split(/\s+/).forEach((stop, i, all) => gradient.addColorStop(i / (all.length - 1), stop));
  pen.fillStyle = gradient;
  pen.fillRect(0, 0, 256, 1);
  return new Uint32Array(pen.getImageData(0, 0, 256, 1).data.buffer);
}

function drawWaterfall(now, x) {
  const plot = new Plot(document.getElementById("waterfall"), x, { range: [-waterfallRows * now.row_seconds, 0], label: "Time, s" });
  if (!rows.length || !levels) return;
  const bins = rows[0].peak.length, heat = palette();
  const image = new ImageData(bins, waterfallRows), pixels = new Uint32Array(image.data.buffer);
  // The colours start at the noise, and the root gives a weak burst more of them.
  const foot = Math.max(Math.min(...rows.map(row => row.floor ??= noiseFloor(row.peak))) / 10, levels[0]);
  const span = Math.max(levels[1] - foot, 10);
  for (const row of rows) {
    const line = rows.at(-1).index - row.index;
    if (line >= waterfallRows) continue;
    row.peak.forEach((tenths, bin) => {
      const share = Math.min(Math.max((tenths / 10 - foot) / span, 0), 1);
      pixels[line * bins + bin] = heat[Math.round(255 * Math.sqrt(share))];
    });
  }
  const sheet = new OffscreenCanvas(bins, waterfallRows), { left, top, width, height } = plot.box;
  sheet.getContext("2d").putImageData(image, 0, 0);
  plot.pen.drawImage(sheet, left, top, width, height);
}

export function drawAir(now) {
  const x = frequencyAxis(now);
  const plot = new Plot(document.getElementById("spectrum"), { range: x.range }, { range: levels ?? [-100, 0], label: "dBFS per bin" });
  if (now.spectrum) {
    const points = values => values.map((level, bin) => [x.range[0] + (x.range[1] - x.range[0]) * bin / values.length, level]);
    const tint = colour(now.verdict.clipping ? "bad" : "user0"), mean = points(now.spectrum.mean);
    const place = hz => x.range[0] + (x.range[1] - x.range[0]) * (hz / now.rate_hz + 0.5);
    for (const { offset_hz, width_hz } of now.recent.interferers ?? []) {
      plot.band(place(offset_hz - width_hz / 2), place(offset_hz + width_hz / 2), colour("warn"));
    }
    plot.line(points(now.spectrum.peak), colour("soft"), { width: 1, alpha: 0.45 });
    plot.shade(mean, tint);
    plot.line(mean, tint);
  } else {
    plot.note("Waiting for samples");
  }
  drawWaterfall(now, x);
}
