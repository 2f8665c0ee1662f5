// Draws a Silhouette message's bits.

import { SILHOUETTE } from "./palette.js";

const SAMPLE_ALPHA = 64; // Each pixel is sampled twice across and twice down.
const scratch = document.createElement("canvas").getContext("2d", { willReadFrequently: true });

/** The context is in the camera's pixels, each of which covers about `scale` of the screen's. */
export function drawSilhouette(context, view, scale) {
  const [left, top, columns, rows] = view.box;
  if (!columns || !rows) return;
  const [width, height] = [columns, rows].map((side) => Math.ceil(side * Math.min(scale, 1)));
  const [bits, rowBytes] = [new Uint8Array(view.bits), Math.ceil(columns / 8)];
  const image = new ImageData(width, height);
  const pixels = image.data;
  const [red, green, blue] = SILHOUETTE;
  const sampleColumns = Int32Array.from({ length: 2 * width }, (_, index) => ((index + 0.5) * columns) / (2 * width));
  for (let y = 0; y < 2 * height; y++) {
    const start = Math.floor(((y + 0.5) * rows) / (2 * height)) * rowBytes;
    for (let x = 0; x < 2 * width; x++) {
      const column = sampleColumns[x];
      if (!((bits[start + (column >> 3)] >> (column & 7)) & 1)) continue;
      const at = 4 * ((y >> 1) * width + (x >> 1));
      pixels[at] = red;
      pixels[at + 1] = green;
      pixels[at + 2] = blue;
      pixels[at + 3] += SAMPLE_ALPHA;
    }
  }
  Object.assign(scratch.canvas, { width, height });
  scratch.putImageData(image, 0, 0);
  context.drawImage(scratch.canvas, left, top, columns, rows);
}
