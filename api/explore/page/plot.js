// Axes on a canvas. A curve is a flat array x0, y0, x1, y1, … in which NaN is a gap.

const TEXT = "#626b78";
const FONT = "11px system-ui, sans-serif";
const FINEST = 3; // pixels between the points that are drawn
const PIECE = 40; // segments stroked at once; a long spiral in one path is several times slower
const FAR = 1e6; // pixels; a canvas drops paths with larger coordinates

/** A number with just the digits that tell it from one `step` away. */
export function rounded(value, step) {
  if (Math.abs(value) < step / 2) return 0;
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(step) + 1e-9) + 1;
  return Number(value.toPrecision(Math.min(Math.max(digits, 1), 17)));
}

export function numberText(value) {
  const size = Math.abs(value);
  return size && (size < 1e-3 || size >= 1e6) ? value.toExponential().replace("e+", "e") : String(value);
}

export function padded([low, high], share) {
  const margin = share * (high - low) || 0.1 * Math.abs(high) || 1;
  return [low - margin, high + margin];
}

function ticks([low, high], count) {
  const rough = (high - low) / Math.max(count, 3);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= 0.8 * rough);
  const first = Math.ceil(low / step);
  const length = Math.min(Math.floor(high / step + 1e-9) - first + 1, 50);
  return Array.from({ length }, (_, k) => rounded((first + k) * step, step));
}

export class Plot {
  #isPending = false;

  /** `paint()` calls `frame` and then draws. */
  constructor(canvas, paint) {
    this.canvas = canvas;
    this.context = canvas.getContext("2d");
    this.paint = paint;
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  redraw() {
    if (this.#isPending) return;
    this.#isPending = true;
    requestAnimationFrame(() => {
      this.#isPending = false;
      const { canvas, context } = this;
      canvas.width = canvas.clientWidth * devicePixelRatio;
      canvas.height = canvas.clientHeight * devicePixelRatio;
      context.scale(devicePixelRatio, devicePixelRatio);
      if (canvas.width && canvas.height) this.paint();
    });
  }

  /** Draw the axes for `view`, and keep all later drawing inside them. */
  frame(view, [xLabel, yLabel], bottomMargin = 36) {
    const { canvas, context } = this;
    context.font = FONT;
    const yTicks = ticks(view[1], canvas.clientHeight / 55);
    const widest = Math.max(...yTicks.map((value) => context.measureText(numberText(value)).width));
    const left = Math.max(58, widest + 26);
    const [top, width, height] = [10, canvas.clientWidth - left - 12, canvas.clientHeight - 10 - bottomMargin];
    Object.assign(this, { view, left, top, width, height });
    const xDigits = Math.max(...ticks(view[0], 5).map((value) => numberText(value).length));
    for (const value of ticks(view[0], width / Math.max(70, 13 * xDigits))) {
      this.line([value, view[1][0], value, view[1][1]], { colour: "#f0f2f5" });
      if (xLabel) this.text(numberText(value), this.x(value), top + height + 11);
    }
    for (const value of yTicks) {
      this.line([view[0][0], value, view[0][1], value], { colour: "#f0f2f5" });
      this.text(numberText(value), left - 5, this.y(value), "right");
    }
    this.text(xLabel, left + width / 2, top + height + 27);
    context.save();
    context.rotate(-Math.PI / 2);
    this.text(yLabel, -top - height / 2, 8);
    context.restore();
    context.strokeStyle = "#b4b9c0";
    context.strokeRect(left, top, width, height);
    context.beginPath();
    context.rect(left, top, width, height);
    context.clip();
  }

  x(value) {
    const [low, high] = this.view[0];
    return this.left + (this.width * (value - low)) / (high - low);
  }

  y(value) {
    const [low, high] = this.view[1];
    return this.top + (this.height * (high - value)) / (high - low);
  }

  /** Where a pointer event is, as shares of the axes' width and height from the lower left. */
  shares(event) {
    const corner = this.canvas.getBoundingClientRect();
    const [x, y] = [event.clientX - corner.left - this.left, event.clientY - corner.top - this.top];
    return [x / this.width, 1 - y / this.height];
  }

  pointAt(event) {
    const pixels = [this.width, this.height];
    return this.shares(event).map((share, axis) => {
      const [low, high] = this.view[axis];
      return rounded(low + share * (high - low), (high - low) / pixels[axis]);
    });
  }

  line(curve, style) {
    const { context } = this;
    context.beginPath();
    let [lastX, lastY, segments] = [NaN, NaN, 0];
    for (let k = 0; k < curve.length; k += 2) {
      const x = this.x(curve[k]);
      const y = this.y(curve[k + 1]);
      const step = Math.abs(x - lastX) + Math.abs(y - lastY);
      if (step < FINEST && Number.isFinite(curve[k + 2])) continue;
      const isUsable = Math.abs(x) < FAR && Math.abs(y) < FAR;
      if (isUsable) context[Number.isNaN(step) ? "moveTo" : "lineTo"](x, y);
      if (isUsable && !style.dash && ++segments % PIECE === 0) {
        stroke(context, style);
        context.beginPath();
        context.moveTo(x, y);
      }
      lastX = isUsable ? x : NaN;
      lastY = y;
    }
    stroke(context, style);
  }

  text(text, x, y, align = "center", colour = TEXT) {
    Object.assign(this.context, { font: FONT, fillStyle: colour, textAlign: align, textBaseline: "middle" });
    this.context.fillText(text, x, y);
  }
}

export function stroke(context, { colour, width = 1, dash = [] }) {
  Object.assign(context, { strokeStyle: colour, lineWidth: width, lineJoin: "bevel" });
  context.setLineDash(dash);
  context.stroke();
  context.setLineDash([]);
}
