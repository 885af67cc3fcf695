// The colours of the charts and the drawings.

/** Traces and ribbons take these colours in turn. */
const palette = ["#1f66c1", "#d9730d", "#1a936f", "#9b4fb5", "#b8312f", "#7a6a13", "#2a9bb5", "#d1549a"];

const colours = {
  ink: "#1d2630",
  grey: "#7d8894",
  axis: "#5c6773",
  gridLine: "#eceff2",
  presentStep: "#fdf0c8",
  traded: "#1a936f4d",
  line: "#c3cad1",
  nearRating: "#e0a100",
  breach: "#c22f2f",
};

/** Red, green and blue at the lower limit of a bus's voltage, between the limits, and at the upper limit. */
const voltageRGB = { low: [31, 102, 193], middle: [170, 179, 188], high: [217, 115, 13] };

/** @type {(index: number) => string} */
function paletteColour(index) {
  return palette[index % palette.length];
}

/**
 * Blends the colour of a voltage whose deviation is -1 at the lower limit, and 1 at the upper.
 * @type {(deviation: number) => string}
 */
function voltageColour(deviation) {
  const atLimit = deviation < 0 ? voltageRGB.low : voltageRGB.high;
  const share = Math.min(Math.abs(deviation), 1);
  const channels = voltageRGB.middle.map((middle, i) => Math.round(middle + (atLimit[i] - middle) * share));
  return `rgb(${channels.join(",")})`;
}
