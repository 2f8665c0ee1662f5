// Draws a Silhouette message's bits.

import { SILHOUETTE } from "./palette.js";

const SAMPLES = [0.25, 0.75]; // Across each pixel, both ways.
const scratch = document.createElement("canvas").getContext("2d", { willReadFrequently: true });

/** The context is in the camera's pixels, each of which covers about `scale` of the screen's. */
export function drawSilhouette(context, view, scale) {
  const [left, top, columns, rows] = view.box;
  if (!columns || !rows) return;
  const [width, height] = [columns, rows].map((side) => Math.ceil(side * Math.min(scale, 1)));
  const [bits, rowBytes] = [new Uint8Array(view.bits), Math.ceil(columns / 8)];
  const image = new ImageData(width, height);
  const [red, green, blue] = SILHOUETTE;
  for (let y = 0, at = 0; y < height; y++) {
    const starts = SAMPLES.map((share) => Math.floor(((y + share) * rows) / height) * rowBytes);
    for (let x = 0; x < width; x++) {
      let covered = 0;
      for (const share of SAMPLES) {
        const column = Math.floor(((x + share) * columns) / width);
        for (const start of starts) covered += (bits[start + (column >> 3)] >> (column & 7)) & 1;
      }
      image.data[at++] = red;
      image.data[at++] = green;
      image.data[at++] = blue;
      image.data[at++] = (255 * covered) / SAMPLES.length ** 2;
    }
  }
  Object.assign(scratch.canvas, { width, height });
  scratch.putImageData(image, 0, 0);
  context.drawImage(scratch.canvas, left, top, columns, rows);
}
