// Pictures are RGBA, as pngjs has them.
export function psnr(a, b) {
  const squares = a.data.reduce((sum, value, i) => sum + (i % 4 < 3 ? ((value - b.data[i]) / 255) ** 2 : 0), 0);
  return -10 * Math.log10(squares / (3 * a.width * a.height));
}
