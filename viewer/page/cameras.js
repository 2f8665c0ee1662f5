// The flat grid of cameras: each one's silhouette, the poses as its lens sees them, and its health.

import { byId, cleared, element, setText } from "./dom.js";
import { drawFigure } from "./figure.js";
import { remarkOn } from "./health.js";
import { projector } from "./lens.js";
import { FLOOR } from "./palette.js";
import { drawSilhouette } from "./silhouette.js";
import { clamp, least } from "./vectors.js";

const GAP = 4; // Pixels, as in panels.css.
const BORDER = 1;
const USUAL_ASPECT = 4 / 3;
const MOST_STRETCH = 1.3; // By which a tile may be taller than its picture, to give its captions room.
const SQUARENESS_WEIGHT = 0.15;
const COMPACT_WIDTH = 140; // Pixels, below which a tile has only its name, and then not even that.
const NAMELESS_WIDTH = 56;
const STICKS_PER_HEIGHT = 130;
const STICK_PIXELS = [0.9, 3.5];
const FLOOR_LINES_M = [-2, -1, 0, 1, 2];
const FLOOR_STEPS_M = Array.from({ length: 17 }, (_, step) => step / 4 - 2);

export class CameraGrid {
  /** The name of the camera that fills the panel, or null. */
  chosen = null;
  #grid = byId("cameras");
  #tiles = new Map();
  #redraw;

  constructor(redraw) {
    this.#redraw = redraw;
    byId("all-cameras").onclick = () => this.#choose(null);
    new ResizeObserver(redraw).observe(this.#grid);
  }

  draw(scene, health, layers) {
    if (!health.has(this.chosen)) this.chosen = null;
    byId("all-cameras").hidden = this.chosen === null;
    const names = [...health.keys()];
    if (JSON.stringify(names) !== JSON.stringify([...this.#tiles.keys()])) {
      this.#tiles = new Map(names.map((name) => [name, this.#newTile(name)]));
      this.#grid.replaceChildren(...this.#tiles.values());
    }
    if (!names.length || !this.#grid.clientWidth) return;
    const rig = new Map(scene?.rig.map((camera) => [camera.name, camera]));
    const shown = this.chosen === null ? names : [this.chosen];
    const [width, height] = this.#arrange(shown.map((name) => rig.get(name)));
    for (const [name, tile] of this.#tiles) {
      tile.hidden = !shown.includes(name);
      if (tile.hidden) continue;
      caption(tile, health.get(name));
      const surface = cleared(tile.firstChild, width - 2 * BORDER, height - 2 * BORDER);
      if (rig.has(name)) drawPicture(surface, rig.get(name), scene, layers);
    }
  }

  #choose(name) {
    this.chosen = name;
    this.#redraw();
  }

  #newTile(name) {
    const title = element("figcaption", "", [element("span", "dot", name), element("span", "state")]);
    const tile = element("figure", "tile", [element("canvas"), title, element("p", "remark")]);
    tile.tabIndex = 0;
    tile.onclick = () => this.#choose(this.chosen === null ? name : null);
    tile.onkeydown = (event) => void (event.key === "Enter" && tile.click());
    return tile;
  }

  /** Takes the columns that give large pictures in a full, squarish grid. Returns a tile's width and height. */
  #arrange(cameras) {
    const aspects = cameras.map((camera) => (camera ? camera.size[0] / camera.size[1] : USUAL_ASPECT));
    const aspect = aspects.sort((a, b) => a - b)[aspects.length >> 1];
    const { clientWidth, clientHeight, style, classList } = this.#grid;
    const layouts = cameras.map((_, index) => {
      const [columns, rows] = [index + 1, Math.ceil(cameras.length / (index + 1))];
      const across = (clientWidth + GAP) / columns - GAP;
      const down = (clientHeight + GAP) / rows - GAP;
      const pictureWidth = Math.min(across, down * aspect);
      const squareness = Math.min(columns / rows, rows / columns) ** SQUARENESS_WEIGHT;
      return { columns, across, down, pictureWidth, merit: (pictureWidth * squareness) / (columns * rows) };
    });
    const { columns, across, down, pictureWidth } = least(layouts, (layout) => -layout.merit);
    const width = Math.floor(Math.min(across, MOST_STRETCH * pictureWidth));
    const height = Math.floor(Math.min(down, (MOST_STRETCH * pictureWidth) / aspect));
    style.gridTemplateColumns = `repeat(${columns}, auto)`;
    style.setProperty("--tile-width", `${width}px`);
    style.setProperty("--tile-height", `${height}px`);
    classList.toggle("compact", width < COMPACT_WIDTH);
    classList.toggle("nameless", width < NAMELESS_WIDTH);
    return [width, height].map((side) => Math.max(side, 3 * BORDER));
  }
}

function caption(tile, camera) {
  const isTimed = camera.state === "ok" && camera.fps !== undefined;
  tile.dataset.tone = camera.tone;
  tile.title = tile.ariaLabel = [`${camera.name}: ${camera.state}`, remarkOn(camera)].filter(Boolean).join("; ");
  setText(tile.querySelector(".state"), isTimed ? `${camera.fps.toFixed(0)} fps` : camera.state);
  setText(tile.querySelector(".remark"), remarkOn(camera));
}

function drawPicture({ context, width, height }, camera, scene, layers) {
  const [columns, rows] = camera.size;
  const scale = Math.min(width / columns, height / rows);
  context.translate((width - scale * columns) / 2, (height - scale * rows) / 2);
  context.scale(scale, scale);
  context.rect(0, 0, columns, rows);
  context.fillStyle = `${FLOOR}0c`;
  context.fill();
  context.clip();
  const project = projector(camera);
  if (width >= COMPACT_WIDTH) drawFloor(context, project, 1 / scale);
  const view = scene.views.get(camera.name);
  if (layers.silhouettes && view) drawSilhouette(context, view, scale * devicePixelRatio);
  context.translate(0.5, 0.5); // A pixel's centre is at whole coordinates.
  const stickWidth = clamp((scale * rows) / STICKS_PER_HEIGHT, ...STICK_PIXELS) / scale;
  if (layers.skeleton) for (const figure of scene.figures) drawFigure(context, figure, project, stickWidth);
}

function drawFloor(context, project, lineWidth) {
  context.beginPath();
  for (const fixed of FLOOR_LINES_M) {
    for (const pointAt of [(along) => [fixed, along, 0], (along) => [along, fixed, 0]]) {
      const pixels = FLOOR_STEPS_M.map((along) => project(pointAt(along)));
      pixels.forEach((at, step) => at && (pixels[step - 1] ? context.lineTo(...at) : context.moveTo(...at)));
    }
  }
  Object.assign(context, { lineWidth, strokeStyle: `${FLOOR}24` }).stroke();
}
