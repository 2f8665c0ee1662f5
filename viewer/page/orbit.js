// The eye on the stage. It keeps everybody in view until the mouse moves it.

import { add, clamp, distance, dot, least, mean, mix, scaled, subtract } from "./vectors.js";

const FOCAL_PER_HEIGHT = 1.35;
const NEAR_M = 0.1;
const OPENING_ELEVATION = 0.28; // Radians, as are the next three.
const OPENING_TURN = 0.4;
const MOST_ELEVATION = 1.55;
const TURN_PER_PIXEL = 0.007;
const ZOOM_PER_PIXEL = 0.0012;
const RANGE_M = [0.4, 80];
const FILL = 0.86; // Of the canvas, by what is framed.
const PADDING_M = [0.15, 0.15, 0.1];
const HEADROOM_M = 0.2;
const EASING = 0.25; // Of the way to go, in each drawing.
const SETTLED_M = 0.03;

export class Orbit {
  #target = [0, 0, 1];
  #range = 6;
  #azimuth = OPENING_TURN;
  #elevation = OPENING_ELEVATION;
  #automatic = true;
  /** The least and the greatest corner of the box in which people have been seen. */
  #bounds = null;
  #jump = true;

  constructor(canvas, moved) {
    const byHand = (move) => {
      this.#automatic = false;
      move();
      moved();
    };
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.onpointermove = (event) => {
      if (canvas.hasPointerCapture(event.pointerId)) byHand(() => this.#drag(event, canvas.clientHeight));
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      byHand(() => (this.#range = clamp(this.#range * Math.exp(event.deltaY * ZOOM_PER_PIXEL), ...RANGE_M)));
    };
  }

  /** Frames everybody afresh, from the next drawing on. */
  reset() {
    [this.#automatic, this.#bounds, this.#elevation] = [true, null, OPENING_ELEVATION];
  }

  /** Widens the view to hold the scene's people, or until there are any, its cameras. Says whether it moved. */
  follow(scene, width, height) {
    if (!this.#automatic) return false;
    const figures = scene.figures.filter((figure) => figure.dots.length);
    if (figures.length) {
      if (!this.#bounds) [this.#azimuth, this.#jump] = [openingAzimuth(figures), true];
      const points = figures.flatMap((figure) => figure.dots.map((each) => each.at));
      const padded = points.flatMap((at) => [subtract(at, PADDING_M), add(add(at, PADDING_M), [0, 0, HEADROOM_M])]);
      this.#bounds = boundsOf([...(this.#bounds ?? []), ...padded]);
    }
    const bounds = this.#bounds ?? boundsOf([[0, 0, 0], ...scene.rig.map((camera) => camera.centre)]);
    const [target, range] = [mean(bounds), this.#rangeToHold(bounds, width, height)];
    if (distance(target, this.#target) + Math.abs(range - this.#range) < SETTLED_M) return false;
    const share = this.#jump || !this.#bounds ? 1 : EASING;
    [this.#target, this.#range] = [mix(this.#target, target, share), this.#range + share * (range - this.#range)];
    this.#jump = false;
    return true;
  }

  /** Its `project` gives a point's x and y on the canvas, and the pixels to a metre there; or null behind the eye. */
  view(width, height) {
    const [right, up, ahead] = this.#axes();
    const [eye, focal] = [subtract(this.#target, scaled(ahead, this.#range)), FOCAL_PER_HEIGHT * height];
    const project = (point) => {
      const offset = subtract(point, eye);
      const depth = dot(offset, ahead);
      const scale = focal / depth;
      if (depth < NEAR_M) return null;
      return [width / 2 + scale * dot(offset, right), height / 2 - scale * dot(offset, up), scale];
    };
    return { project, ahead, eye, target: this.#target, range: this.#range };
  }

  #axes() {
    const [cosTurn, sinTurn] = [Math.cos(this.#azimuth), Math.sin(this.#azimuth)];
    const [cosTilt, sinTilt] = [Math.cos(this.#elevation), Math.sin(this.#elevation)];
    const right = [-sinTurn, cosTurn, 0];
    const up = [-cosTurn * sinTilt, -sinTurn * sinTilt, cosTilt];
    return [right, up, [-cosTurn * cosTilt, -sinTurn * cosTilt, -sinTilt]];
  }

  #rangeToHold(bounds, width, height) {
    const [[right, up, ahead], centre] = [this.#axes(), mean(bounds)];
    const focal = FOCAL_PER_HEIGHT * height;
    const ranges = cornersOf(bounds).map((corner) => {
      const offset = subtract(corner, centre);
      const reach = Math.max(Math.abs(dot(offset, right)) / width, Math.abs(dot(offset, up)) / height);
      return (2 * focal * reach) / FILL - dot(offset, ahead);
    });
    return Math.max(...ranges, RANGE_M[0]);
  }

  #drag({ movementX, movementY, buttons, shiftKey }, height) {
    if (buttons === 1 && !shiftKey) {
      this.#azimuth -= movementX * TURN_PER_PIXEL;
      this.#elevation = clamp(this.#elevation + movementY * TURN_PER_PIXEL, -MOST_ELEVATION, MOST_ELEVATION);
      return;
    }
    const [[right, up], metresPerPixel] = [this.#axes(), this.#range / (FOCAL_PER_HEIGHT * height)];
    const shift = add(scaled(right, -movementX), scaled(up, movementY));
    this.#target = add(this.#target, scaled(shift, metresPerPixel));
  }
}

/** From the front of one person, or across the line between the two who are farthest apart, on that side. */
function openingAzimuth(figures) {
  const named = (name) => figures[0].dots.find((each) => each.name === name)?.at;
  const pairs = figures.flatMap((one) => figures.map((other) => [one.centre, other.centre]));
  const sides = [named("left_hip") ?? named("left_foot"), named("right_hip") ?? named("right_foot")];
  const leftward = sides.every(Boolean) ? subtract(...sides) : [0, 1, 0];
  const line = figures.length > 1 ? subtract(...least(pairs, (pair) => -distance(...pair))) : leftward;
  const [x, y] = dot(line, leftward) < 0 ? scaled(line, -1) : line;
  return OPENING_TURN + Math.atan2(-x, y);
}

const boundsOf = (points) =>
  [Math.min, Math.max].map((extreme) => [0, 1, 2].map((axis) => extreme(...points.map((point) => point[axis]))));

const cornersOf = (bounds) =>
  bounds.flatMap(([x]) => bounds.flatMap(([, y]) => bounds.map(([, , z]) => [x, y, z])));
