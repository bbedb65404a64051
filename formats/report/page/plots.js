// Plots with two logarithmic axes, on canvases so that they can hold a million points.
/* global real */
/* exported Plot */

const MARGIN = {left: 62, right: 14, top: 10, bottom: 38};
const compact = new Intl.NumberFormat("en", {notation: "compact"}).format;

// Whole powers of ten that hold the positive values.
function decades(points, axis) {
  let low = Infinity, high = 0;
  for (const point of points) {
    low = Math.min(low, point[axis]);
    high = Math.max(high, point[axis]);
  }
  const first = Math.floor(Math.log10(low));
  return {first, last: Math.max(Math.ceil(Math.log10(high)), first + 1)};
}

const isShown = (point) => point[0] > 0 && point[1] > 0;

class Plot {
  // A point is [x, y, ...]. Those with a zero have no place on these axes.
  constructor(canvas, points, xLabel, yLabel) {
    this.points = points.filter(isShown);
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    canvas.width = this.width * devicePixelRatio;
    canvas.height = this.height * devicePixelRatio;
    this.pen = canvas.getContext("2d");
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.font = "12px system-ui, sans-serif";
    this.pen.textBaseline = "middle";
    this.style = getComputedStyle(canvas);
    this.across = decades(this.points, 0);
    this.down = decades(this.points, 1);
    this.use("faint");
    if (this.points.length) this.drawAxes(xLabel, yLabel);
    else this.write("Nothing to plot: every such error is zero.", this.width / 2, this.height / 2, "center");
  }

  use(colour) {
    this.pen.fillStyle = this.pen.strokeStyle = this.style.getPropertyValue(`--${colour}`);
  }

  write(text, x, y, align) {
    this.pen.textAlign = align;
    this.pen.fillText(text, x, y);
  }

  x(value) {
    const share = (Math.log10(value) - this.across.first) / (this.across.last - this.across.first);
    return MARGIN.left + share * (this.width - MARGIN.left - MARGIN.right);
  }

  y(value) {
    const share = (this.down.last - Math.log10(value)) / (this.down.last - this.down.first);
    return MARGIN.top + share * (this.height - MARGIN.top - MARGIN.bottom);
  }

  drawAxes(xLabel, yLabel) {
    const {pen} = this, floor = this.height - MARGIN.bottom;
    const ticks = ({first, last}) => {
      const step = Math.ceil((last - first) / 8);
      return Array.from({length: Math.floor((last - first) / step) + 1}, (_, i) => 10 ** (first + i * step));
    };
    for (const tick of ticks(this.across)) this.write(compact(tick), this.x(tick), floor + 12, "center");
    for (const tick of ticks(this.down)) this.write(real(tick), MARGIN.left - 6, this.y(tick), "right");
    this.write(xLabel, (this.width + MARGIN.left) / 2, this.height - 8, "center");
    pen.save();
    pen.rotate(-Math.PI / 2);
    this.write(yLabel, -floor / 2, 7, "center");
    pen.restore();
    this.use("line");
    for (const tick of ticks(this.across)) pen.fillRect(Math.round(this.x(tick)), MARGIN.top, 1, floor - MARGIN.top);
    for (const tick of ticks(this.down))
      pen.fillRect(MARGIN.left, Math.round(this.y(tick)), this.width - MARGIN.left - MARGIN.right, 1);
  }

  // Of the points that fall on one pixel, only the first is worth drawing.
  visible(points) {
    const taken = new Uint8Array(this.width * this.height), places = [];
    for (const point of points.filter(isShown)) {
      const x = this.x(point[0]), y = this.y(point[1]), pixel = Math.floor(y) * this.width + Math.floor(x);
      if (!taken[pixel]) places.push([x, y]);
      taken[pixel] = 1;
    }
    return places;
  }

  dots(points, colour, radius) {
    this.use(colour);
    for (const [x, y] of this.visible(points)) {
      this.pen.beginPath();
      this.pen.arc(x, y, radius, 0, 2 * Math.PI);
      this.pen.fill();
    }
  }

  line(points, colour) {
    this.use(colour);
    this.pen.lineWidth = 2;
    this.pen.lineJoin = "round";
    this.pen.beginPath();
    for (const [x, y] of this.visible(points)) this.pen.lineTo(x, y);
    this.pen.stroke();
  }

  // The point within a few pixels of a place on the canvas, or null.
  nearest(x, y) {
    let best = null, least = 12;
    for (const point of this.points) {
      const distance = Math.hypot(this.x(point[0]) - x, this.y(point[1]) - y);
      if (distance < least) [best, least] = [point, distance];
    }
    return best;
  }

  // Returns a function that puts the canvas back as it is now.
  snapshot() {
    const {width, height} = this.pen.canvas;
    const pixels = this.pen.getImageData(0, 0, width || 1, height || 1);
    return () => this.pen.putImageData(pixels, 0, 0);
  }
}
