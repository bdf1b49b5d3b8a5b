const SPANS_SECONDS = [10, 20, 30, 60];
const MARGIN = { left: 42, right: 14, top: 8, bottom: 22 };

/** The smallest of 1, 2 and 5 times a power of ten that is at least `value`. */
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value);
}

/** A live plot of the last minute, in the canvas's CSS colour. Its axis covers at least low to high. */
export class Chart {
  #canvas;
  #options;
  #points = [];
  #start;

  constructor(canvas, options) {
    this.#canvas = canvas;
    this.#options = options;
    new ResizeObserver(() => this.#draw()).observe(canvas);
  }

  /** A point with `lost` has a mark on the time axis. */
  add(value, lost = false) {
    this.#start ??= performance.now();
    const time = (performance.now() - this.#start) / 1000;
    this.#points = this.#points.filter((point) => point.time >= time - SPANS_SECONDS.at(-1));
    this.#points.push({ time, value, lost });
    this.#draw();
  }

  #draw() {
    const canvas = this.#canvas;
    const { clientWidth: width, clientHeight: height } = canvas;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = canvas.getContext('2d');
    pen.scale(devicePixelRatio, devicePixelRatio);

    const values = this.#points.map((point) => point.value);
    const least = Math.min(this.#options.low, ...values);
    const most = Math.max(this.#options.high, ...values);
    const step = roundUp((most - least) / 5);
    const low = Math.floor(least / step) * step;
    const high = Math.ceil(most / step) * step;
    const now = this.#points.at(-1)?.time ?? 0;
    const span = SPANS_SECONDS.find((seconds) => seconds >= now) ?? SPANS_SECONDS.at(-1);
    const from = Math.max(0, now - span);
    const x = (time) => MARGIN.left + ((time - from) / span) * (width - MARGIN.left - MARGIN.right);
    const y = (value) => MARGIN.top + ((high - value) / (high - low)) * (height - MARGIN.top - MARGIN.bottom);

    const style = getComputedStyle(canvas);
    pen.font = `11px ${style.fontFamily}`;
    pen.textBaseline = 'middle';
    pen.textAlign = 'right';
    for (let value = low; value < high + step / 2; value += step) {
      pen.fillStyle = style.getPropertyValue('--line');
      pen.fillRect(x(from), Math.round(y(value)), x(from + span) - x(from), 1);
      pen.fillStyle = style.getPropertyValue('--faint');
      pen.fillText(Number(value.toFixed(1)), MARGIN.left - 8, y(value));
    }
    pen.textAlign = 'center';
    const tick = roundUp(span / 6);
    for (let time = Math.ceil(from / tick) * tick; time <= from + span; time += tick) {
      pen.fillText(`${time} s`, x(time), height - 7);
    }
    if (values.length === 0) return;

    pen.fillStyle = style.getPropertyValue('--bad');
    for (const { time } of this.#points.filter((point) => point.lost)) pen.fillRect(x(time) - 1, y(low) - 10, 2, 10);

    this.#points.forEach(({ time, value }, i) => {
      if (this.#options.steps && i > 0) pen.lineTo(x(time), y(values[i - 1]));
      pen.lineTo(x(time), y(value));
    });
    pen.strokeStyle = pen.fillStyle = style.color;
    pen.lineWidth = 2;
    pen.lineJoin = 'round';
    pen.stroke();
    pen.lineTo(x(now), y(low));
    pen.lineTo(x(this.#points[0].time), y(low));
    pen.globalAlpha = 0.12;
    pen.fill();
  }
}
