// The camera model of config/camera.py.

import { axesOf, dot, subtract } from "./vectors.js";

const NEAR_M = 0.05;

/** For a Viewpoint, a function from a world point to its pixel: null behind the camera or beyond its lens model. */
export function projector(camera) {
  const [right, down, ahead] = axesOf(camera.rotation);
  const [fx, skew, cx, , fy, cy] = camera.matrix;
  return (point) => {
    const offset = subtract(point, camera.centre);
    const depth = dot(offset, ahead);
    const ideal = [dot(offset, right) / depth, dot(offset, down) / depth];
    if (depth <= NEAR_M || Math.hypot(...ideal) > camera.trusted_radius) return null;
    const [x, y] = (camera.fisheye ? fisheye : radialTangential)(ideal, camera.distortion);
    return [fx * x + skew * y + cx, fy * y + cy];
  };
}

function radialTangential([x, y], [k1, k2, p1, p2, k3, k4, k5, k6]) {
  const r2 = x * x + y * y;
  const radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)));
  const gain = radial + 2 * (p1 * y + p2 * x);
  return [x * gain + p2 * r2, y * gain + p1 * r2];
}

function fisheye([x, y], [k1, k2, k3, k4]) {
  const radius = Math.max(Math.hypot(x, y), 1e-12);
  const angle = Math.atan(radius);
  const a2 = angle * angle;
  const gain = (angle * (1 + a2 * (k1 + a2 * (k2 + a2 * (k3 + a2 * k4))))) / radius;
  return [x * gain, y * gain];
}
