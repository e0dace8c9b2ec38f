// The spectrum and the waterfall.

import { Plot, colour } from "./plot.js";

const waterfallSeconds = 30, smoothingSeconds = 1;
// The waterfall shows means, which stay this far below the peaks at the top of the scale.
const headroomDB = 10;

// rows holds the mean spectra with the signal time of each, newest last.
let rows = [], serial, levels;

export function forgetSpectra() {
  rows = [];
  serial = levels = undefined;
}

export function rememberSpectrum(now) {
  if (!now.spectrum || now.spectrum.serial === serial) return;
  const { mean, peak } = now.spectrum, time = now.total.seconds;
  serial = now.spectrum.serial;
  rows = [...rows.filter(row => row.time > time - waterfallSeconds).slice(-400), { time, mean }];

  // The scale grows at once but shrinks only when far too wide, so that a change of
  // level shows as one.
  const floor = mean.toSorted((a, b) => a - b)[mean.length >> 4];
  const high = Math.ceil(Math.max(...peak, floor + 25) / 10) * 10;
  const low = Math.max(Math.floor((floor - 3) / 10) * 10, high - 100);
  if (!levels || low < levels[0] || low > levels[0] + 20) levels = [low, levels?.[1] ?? high];
  if (high > levels[1] || high < levels[1] - 20) levels = [levels[0], high];
}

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

function drawWaterfall(x) {
  const plot = new Plot(document.getElementById("waterfall"), x, { range: [-waterfallSeconds, 0], label: "Time, s" });
  if (!rows.length) return;
  const lines = 150, bins = rows[0].mean.length, heat = palette();
  const image = new ImageData(bins, lines), pixels = new Uint32Array(image.data.buffer);
  for (let line = 0, i = rows.length - 1; line < lines; line++) {
    const time = rows.at(-1).time - line * waterfallSeconds / lines;
    while (i > 0 && rows[i - 1].time >= time) i--;
    if (rows[i].time - time > (i ? 2 : 0.2)) continue; // nobody was watching then
    rows[i].mean.forEach((level, bin) => {
      const share = (level - levels[0]) / (levels[1] - headroomDB - levels[0]);
      pixels[line * bins + bin] = heat[Math.min(Math.max(Math.round(255 * share), 0), 255)];
    });
  }
  const sheet = new OffscreenCanvas(bins, lines), { left, top, width, height } = plot.box;
  sheet.getContext("2d").putImageData(image, 0, 0);
  plot.pen.drawImage(sheet, left, top, width, height);
}

// smoothed averages the power of the latest rows, since sparse bursts leave little in one.
function smoothed() {
  const latest = rows.filter(row => row.time > rows.at(-1).time - smoothingSeconds);
  return latest[0].mean.map((_, bin) => 10 * Math.log10(latest.reduce((sum, row) => sum + 10 ** (row.mean[bin] / 10), 0) / latest.length));
}

export function drawAir(now) {
  const x = frequencyAxis(now);
  const plot = new Plot(document.getElementById("spectrum"), { range: x.range }, { range: levels ?? [-100, 0], label: "dBFS per bin" });
  if (now.spectrum) {
    const points = values => values.map((level, bin) => [x.range[0] + (x.range[1] - x.range[0]) * bin / values.length, level]);
    const tint = colour(now.verdict.clipping ? "bad" : "user0"), mean = points(smoothed());
    plot.line(points(now.spectrum.peak), colour("soft"), { width: 1, alpha: 0.45 });
    plot.shade(mean, tint);
    plot.line(mean, tint);
  } else {
    plot.note("Waiting for samples");
  }
  drawWaterfall(x);
}
