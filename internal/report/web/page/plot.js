// Axes, lines and dots on a canvas, in the colours of the style sheet.

export const colour = name => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export const minus = text => text.replaceAll("-", "−");

// step returns 1, 2 or 5 times a power of ten that cuts span into at most count parts.
function step(span, count) {
  const decade = 10 ** Math.floor(Math.log10(span / count));
  return decade * [1, 2, 5, 10].find(m => span / (m * decade) <= count);
}

// range returns round limits that hold the values and lie at least least apart.
export function range(values, least) {
  const known = values.filter(Number.isFinite);
  const low = known.length ? Math.min(...known) : 0, high = known.length ? Math.max(...known) : 0;
  const pad = Math.max(least - (high - low), 0.1 * (high - low)) / 2;
  const unit = step(high - low + 2 * pad, 5);
  return [Math.floor((low - pad) / unit) * unit, Math.ceil((high + pad) / unit) * unit];
}

function ticks(axis, count) {
  const [low, high] = axis.range;
  const unit = Math.max(step(high - low, Math.max(count, 2)), axis.leastStep ?? 0);
  const decimals = Math.max(0, -Math.floor(Math.log10(unit) + 1e-9));
  const all = [];
  for (let i = Math.ceil(low / unit - 1e-9); i * unit <= high + unit * 1e-9; i++) {
    all.push([i * unit, minus(axis.format?.(i * unit) ?? (i * unit).toFixed(decimals))]);
  }
  return all;
}

// A Plot clears a canvas and draws its axes. Each axis has a range and a label, and may
// have a format for its ticks and a leastStep between them. An x axis without a label
// shows only its grid.
export class Plot {
  constructor(canvas, x, y, { square = false } = {}) {
    const { clientWidth: width, clientHeight: height } = canvas, ratio = devicePixelRatio;
    const pixels = [Math.round(width * ratio), Math.round(height * ratio)];
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels;
    const pen = this.pen = canvas.getContext("2d");
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.clearRect(0, 0, width, height);

    const margin = 54, box = this.box = { left: margin, top: 7, width: width - margin - 10, height: height - (x.label ? 40 : 12) };
    if (square) {
      const side = Math.min(box.width, box.height);
      Object.assign(box, { left: margin + Math.max((box.width - side - 30) / 2, 0), width: side, height: side });
    }
    this.x = v => box.left + box.width * (v - x.range[0]) / (x.range[1] - x.range[0]);
    this.y = v => box.top + box.height * (y.range[1] - v) / (y.range[1] - y.range[0]);

    const bottom = box.top + box.height;
    const grid = colour("grid"), soft = colour("soft");
    const rule = (...rectangle) => { pen.fillStyle = grid; pen.fillRect(...rectangle); pen.fillStyle = soft; };
    Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle", textAlign: "right", lineJoin: "round", lineCap: "round" });
    for (const [v, text] of ticks(y, box.height / (square ? 55 : 19))) {
      rule(box.left, Math.round(this.y(v)), box.width, 1);
      pen.fillText(text, box.left - 6, this.y(v));
    }
    pen.textAlign = "center";
    for (const [v, text] of ticks(x, box.width / (square ? 55 : 48))) {
      rule(Math.round(this.x(v)), box.top, 1, box.height);
      if (x.label) pen.fillText(text, Math.min(this.x(v), width - pen.measureText(text).width / 2), bottom + 11);
    }
    if (x.label) pen.fillText(x.label, box.left + box.width / 2, bottom + 26);
    pen.save();
    pen.translate(box.left - margin + 6, box.top + box.height / 2);
    pen.rotate(-Math.PI / 2);
    pen.fillText(y.label, 0, 0);
    pen.restore();
  }

  #clipped(tint, alpha, draw) {
    const { pen, box } = this;
    pen.save();
    pen.beginPath();
    pen.rect(box.left - 2, box.top - 2, box.width + 4, box.height + 4);
    pen.clip();
    Object.assign(pen, { strokeStyle: tint, fillStyle: tint, globalAlpha: alpha });
    pen.beginPath();
    draw(pen);
    pen.restore();
  }

  // line joins [x, y] points. It breaks where y is unknown, and marks a lone point.
  line(points, tint, { width = 1.6, alpha = 1 } = {}) {
    const known = i => Number.isFinite(points[i]?.[1]);
    this.#clipped(tint, alpha, pen => {
      points.forEach(([x, y], i) => {
        if (!known(i)) return;
        if (known(i - 1)) pen.lineTo(this.x(x), this.y(y));
        else pen.moveTo(this.x(x), this.y(y));
        if (!known(i - 1) && !known(i + 1)) pen.arc(this.x(x), this.y(y), 1, 0, 2 * Math.PI);
      });
      pen.lineWidth = width;
      pen.stroke();
    });
  }

  // shade fills the area under points that are all known.
  shade(points, tint) {
    const bottom = this.box.top + this.box.height;
    this.#clipped(tint, 0.12, pen => {
      pen.moveTo(this.x(points[0][0]), bottom);
      for (const [x, y] of points) pen.lineTo(this.x(x), Math.min(this.y(y), bottom));
      pen.lineTo(this.x(points.at(-1)[0]), bottom);
      pen.fill();
    });
  }

  // band marks the strip between two values of x.
  band(from, to, tint) {
    const { top, height } = this.box, width = Math.max(this.x(to) - this.x(from), 3);
    this.#clipped(tint, 0.2, pen => pen.fillRect(this.x((from + to) / 2) - width / 2, top, width, height));
  }

  // dots takes x and y in turn.
  dots(values, tint) {
    this.#clipped(tint, 0.6, pen => {
      for (let i = 0; i < values.length; i += 2) pen.fillRect(this.x(values[i]) - 1.2, this.y(values[i + 1]) - 1.2, 2.4, 2.4);
    });
  }

  // note says why the plot is empty.
  note(text) {
    const { pen, box } = this;
    pen.font = "12px system-ui, sans-serif";
    pen.fillText(text, box.left + box.width / 2, box.top + box.height / 2);
  }
}
