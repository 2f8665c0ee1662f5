// Draws the hull, as contour rings of voxels, and the fitted bodies.

import { HULL } from "./palette.js";

const RING_SPACING_M = 0.03;
const FRONT_ALPHA = 0.5;
const BACK_ALPHA = 0.12;
const BODY_ALPHA = 0.17;
const NUMBERS_PER_RUN = 4;
const NEIGHBOURS = [[1, 0], [-1, 0], [0, 1], [0, -1]];

/** `runs` are a Body's: x, y, z0, z1, in ascending order. */
export function drawHull(context, runs, voxelSize, view) {
  const [front, back] = [[], []];
  eachSurfaceVoxel(runs, Math.max(1, Math.round(RING_SPACING_M / voxelSize)), (x, y, z, outX, outY) => {
    const at = view.project([x * voxelSize, y * voxelSize, z * voxelSize]);
    if (at) (outX * view.ahead[0] + outY * view.ahead[1] <= 0 ? front : back).push(at);
  });
  context.fillStyle = HULL;
  for (const [points, alpha] of [[back, BACK_ALPHA], [front, FRONT_ALPHA]]) {
    context.globalAlpha = alpha;
    for (const [x, y, pixelsPerMetre] of points) {
      const side = Math.min(0.35 * voxelSize * pixelsPerMetre + 0.3, 3);
      context.fillRect(x - side / 2, y - side / 2, side, side);
    }
  }
  context.globalAlpha = 1;
}

/** Visits, in every `step`th slice, each voxel that lacks a neighbour, with the way out of the hull. */
function eachSurfaceVoxel(runs, step, visit) {
  const key = (x, y) => x * 0x10000 + y;
  const firstRuns = new Map();
  for (let at = runs.length - NUMBERS_PER_RUN; at >= 0; at -= NUMBERS_PER_RUN) {
    firstRuns.set(key(runs[at], runs[at + 1]), at);
  }
  /** In the column whose first run is this. */
  function isEmpty(first, z) {
    for (let at = first; at < runs.length; at += NUMBERS_PER_RUN) {
      if (runs[at] !== runs[first] || runs[at + 1] !== runs[first + 1]) break;
      if (runs[at + 2] <= z && z < runs[at + 3]) return false;
    }
    return true;
  }
  for (let at = 0; at < runs.length; at += NUMBERS_PER_RUN) {
    const [x, y] = [runs[at], runs[at + 1]];
    const beside = NEIGHBOURS.map(([dx, dy]) => firstRuns.get(key(x + dx, y + dy)) ?? runs.length);
    for (let z = Math.ceil(runs[at + 2] / step) * step; z < runs[at + 3]; z += step) {
      const east = isEmpty(beside[0], z);
      const west = isEmpty(beside[1], z);
      const north = isEmpty(beside[2], z);
      const south = isEmpty(beside[3], z);
      if (east || west || north || south) visit(x, y, z, east - west, north - south);
    }
  }
}

/** The outline of all its capsules, filled once. Each is two circles and their common tangents. */
export function drawBody(context, { capsules, colour }, view) {
  context.beginPath();
  for (const ends of capsules) {
    const [from, to] = ends.map(view.project);
    if (!from || !to) continue;
    const [fromRadius, toRadius] = [ends[0][3] * from[2], ends[1][3] * to[2]].map(Math.abs);
    const heading = Math.atan2(to[1] - from[1], to[0] - from[0]);
    const taper = (fromRadius - toRadius) / (Math.hypot(to[0] - from[0], to[1] - from[1]) || Number.EPSILON);
    const spread = Math.acos(Math.max(-1, Math.min(taper, 1)));
    const start = heading + spread;
    context.moveTo(from[0] + fromRadius * Math.cos(start), from[1] + fromRadius * Math.sin(start));
    context.arc(from[0], from[1], fromRadius, start, heading - spread + 2 * Math.PI);
    context.arc(to[0], to[1], toRadius, heading - spread, heading + spread);
  }
  context.globalAlpha = BODY_ALPHA;
  context.fillStyle = colour;
  context.fill();
  context.globalAlpha = 1;
}
