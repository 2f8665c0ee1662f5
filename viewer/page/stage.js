// The stage in 3D, painted from back to front: the floor, the cameras, and the people.

import { byId, cleared } from "./dom.js";
import { drawFigure, drawLabel } from "./figure.js";
import { Orbit } from "./orbit.js";
import { FLOOR, font, MUTED, TONES } from "./palette.js";
import { drawSilhouette } from "./silhouette.js";
import { drawBody, drawHull } from "./solids.js";
import { add, axesOf, clamp, distance, dot, mean, scaled, subtract } from "./vectors.js";

const CELL_M = 0.5;
const FLOOR_RADIUS_M = 6;
const FRUSTUM_M = 0.25; // From its axis to a corner.
const NEAREST_FRUSTUM = 0.75; // Of the distance to the target. Nearer ones would hide the people.
const MOST_NAMED_CAMERAS = 16;
const STICK_M = 0.018;
const STICK_PIXELS = [1.5, 6];
const LABEL_ABOVE_M = 0.2;
const EASING_MS = 100; // Frames carry the view's movement. Without them it goes on at this pace.

export class Stage {
  #canvas = byId("stage");
  #redraw;
  #orbit;
  #easing;
  #floor = { canvas: document.createElement("canvas"), seenFrom: "" };

  constructor(redraw) {
    this.#redraw = redraw;
    this.#orbit = new Orbit(this.#canvas, redraw);
    byId("reframe").onclick = () => this.reframe();
    new ResizeObserver(redraw).observe(this.#canvas);
  }

  reframe() {
    this.#orbit.reset();
    this.#redraw();
  }

  /** `health` is each camera's, by name. `layers` says what is shown. */
  draw(scene, health, layers) {
    const { context, width, height } = cleared(this.#canvas);
    if (!width || !height) return;
    clearTimeout(this.#easing);
    if (scene && this.#orbit.follow(scene, width, height)) this.#easing = setTimeout(this.#redraw, EASING_MS);
    const view = this.#orbit.view(width, height);
    const seenFrom = String([width, height, devicePixelRatio, view.eye, view.target]);
    if (seenFrom !== this.#floor.seenFrom) drawFloor(cleared(this.#floor.canvas, width, height).context, view);
    this.#floor.seenFrom = seenFrom;
    context.drawImage(this.#floor.canvas, 0, 0, width, height);
    if (!scene) return;
    const depthOf = (point) => dot(subtract(point, view.eye), view.ahead);
    for (const camera of scene.rig.filter(({ centre }) => depthOf(centre) > NEAREST_FRUSTUM * view.range)) {
      const silhouette = layers.silhouettes && scene.views.get(camera.name);
      const tone = health.get(camera.name)?.tone ?? "good";
      drawFrustum(context, camera, view, silhouette, tone, scene.rig.length <= MOST_NAMED_CAMERAS);
    }
    if (layers.body) for (const body of scene.bodies) drawBody(context, body, view);
    if (layers.hull) for (const runs of scene.hulls) drawHull(context, runs, scene.voxelSize, view);
    const figures = scene.figures.filter((figure) => figure.dots.length && view.project(figure.centre));
    figures.sort((one, other) => depthOf(other.centre) - depthOf(one.centre));
    for (const figure of layers.skeleton ? figures : []) {
      drawFigure(context, figure, view.project, clamp(STICK_M * view.project(figure.centre)[2], ...STICK_PIXELS));
    }
    const labels = [];
    for (const figure of figures) {
      const [x, y] = (figure.dots.find(({ name }) => name === "head") ?? figure.dots[0]).at;
      const above = view.project([x, y, Math.max(...figure.dots.map(({ at }) => at[2])) + LABEL_ABOVE_M]);
      if (above) drawLabel(context, figure, above, labels);
    }
  }
}

function trace(context, points) {
  points.forEach(([x, y], index) => (index ? context.lineTo(x, y) : context.moveTo(x, y)));
}

/** A grid that fades with its distance from the target. Whole metres are brighter. */
function drawFloor(context, view) {
  const cells = FLOOR_RADIUS_M / CELL_M;
  const [middleX, middleY] = view.target.map((metres) => Math.round(metres / CELL_M));
  const below = [view.target[0], view.target[1], 0];
  context.strokeStyle = FLOOR;
  for (let x = middleX - cells; x <= middleX + cells; x++) {
    for (let y = middleY - cells; y <= middleY + cells; y++) {
      for (const [to, line] of [[[x + 1, y, 0], y], [[x, y + 1, 0], x]]) {
        const ends = [[x, y, 0], to].map((corner) => scaled(corner, CELL_M));
        const [nearness, pixels] = [1 - distance(mean(ends), below) / FLOOR_RADIUS_M, ends.map(view.project)];
        if (nearness <= 0 || !pixels.every(Boolean)) continue;
        context.globalAlpha = nearness ** 1.5 * (line % 2 ? 0.13 : 0.32);
        context.beginPath();
        trace(context, pixels);
        context.stroke();
      }
    }
  }
}

function drawFrustum(context, camera, view, silhouette, tone, isNamed) {
  const [[right, down, ahead], [width, height]] = [axesOf(camera.rotation), camera.size];
  const [fx, , cx, , fy, cy] = camera.matrix;
  const depth = FRUSTUM_M / Math.max(Math.hypot(width / fx, height / fy) / 2, 0.6);
  const corners = [[0, 0], [width, 0], [width, height], [0, height]].map(([x, y]) => {
    const ray = add(ahead, add(scaled(right, (x - cx) / fx), scaled(down, (y - cy) / fy)));
    return view.project(add(camera.centre, scaled(ray, depth)));
  });
  const apex = view.project(camera.centre);
  if (!apex || !corners.every(Boolean)) return;
  const [origin, topRight, , bottomLeft] = corners;
  if (silhouette) {
    const across = scaled(subtract(topRight, origin), 1 / width);
    const along = scaled(subtract(bottomLeft, origin), 1 / height);
    context.save();
    context.transform(across[0], across[1], along[0], along[1], origin[0], origin[1]);
    drawSilhouette(context, silhouette, (apex[2] * depth * devicePixelRatio) / fy);
    context.restore();
  }
  context.strokeStyle = tone === "good" ? `${FLOOR}88` : TONES[tone];
  context.beginPath();
  trace(context, [...corners, origin]);
  for (const corner of corners) trace(context, [apex, corner]);
  context.stroke();
  if (isNamed || tone !== "good") {
    Object.assign(context, { font: font(10), textAlign: "center", fillStyle: tone === "good" ? MUTED : TONES[tone] });
    context.fillText(camera.name, apex[0], Math.min(...[apex, ...corners].map(([, y]) => y)) - 6);
  }
}
