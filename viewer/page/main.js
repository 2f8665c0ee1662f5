// Keeps the page's state in step with the server, and has the panels draw it.

import { CameraGrid } from "./cameras.js";
import { Commands } from "./commands.js";
import { byId, setText } from "./dom.js";
import { drawAlerts, drawFigures } from "./header.js";
import { healthOf } from "./health.js";
import { History } from "./history.js";
import { listPeople, listRig } from "./lists.js";
import { Player } from "./player.js";
import { sceneOf } from "./scene.js";
import { getJson, repeat } from "./server.js";
import { Stage } from "./stage.js";
import { Takes } from "./takes.js";
import { Timeline } from "./timeline.js";
import { timestamp } from "./wording.js";

const HISTORY_MS = 250;
const STATUS_MS = 500;

const state = {
  /** What the console's server says of itself. */
  server: null,
  gone: false,
  /** A live studio's, while it answers. */
  status: null,
  studioProblem: "",
  scene: null,
  /** `hullcap view` may have been given a control endpoint, and yet be watching a replay. */
  get hasStudio() {
    const isReplay = history.marks.length && !history.live;
    return Boolean(this.server?.has_studio && (this.status || !isReplay));
  },
};
const history = new History();
const player = new Player(history, show, redraw);
const stage = new Stage(repaint);
const grid = new CameraGrid(repaint);
const timeline = new Timeline(history, player, redraw);
const commands = new Commands(state, grid, takeCommandsAnswer);
const takes = new Takes(state);
let isDrawDue = false;
let arePicturesStale = true;
let paintedHealth = "";
let commandsAnswered = 0;

function show(packed) {
  state.scene = sceneOf(packed, state.server);
  repaint();
}

/** Draws the pictures as well as the rest. */
function repaint() {
  arePicturesStale = true;
  redraw();
}

function redraw() {
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

function draw() {
  isDrawDue = false;
  const { scene } = state;
  const present = player.following ? state.status : null;
  const health = healthOf(scene, present);
  const healthText = JSON.stringify([...health.values()]);
  if (arePicturesStale || healthText !== paintedHealth) {
    [arePicturesStale, paintedHealth] = [false, healthText];
    const began = performance.now();
    const boxes = [...byId("layers").querySelectorAll("input")];
    const layers = Object.fromEntries(boxes.map((box) => [box.name, box.checked]));
    stage.draw(scene, health, layers);
    grid.draw(scene, health, layers);
    player.paintingMs = performance.now() - began;
  }
  timeline.draw();
  byId("waiting").hidden = Boolean(scene);
  setText(byId("position"), scene ? `Frame ${scene.pose.frame} · ${timestamp(scene.pose.time)}` : "");
  listPeople(scene);
  listRig(health, present?.levelled ?? Object.values(scene?.pose.corrections ?? {}).some((each) => each.levelled));
  drawFigures(state, history, health);
  drawAlerts(state, history);
  player.drawButtons();
  commands.draw();
}

function takeCommandsAnswer(status) {
  commandsAnswered++;
  state.status = status;
  redraw();
}

async function followServer() {
  const server = await getJson("console");
  if (server.run !== state.server?.run) {
    history.clear();
    player.restart();
    stage.reframe();
    state.scene = null;
  }
  Object.assign(state, { server, gone: false });
  await history.update();
  redraw();
}

function loseServer() {
  state.gone = true;
  redraw();
}

async function followStudio() {
  if (!state.server?.has_studio) {
    Object.assign(state, { status: null, studioProblem: "" });
  } else {
    const [answeredBefore, status] = [commandsAnswered, await getJson("status")];
    if (answeredBefore !== commandsAnswered) return; // It may be from before the command.
    Object.assign(state, { status, studioProblem: "" });
    commands.draw(); // A hidden tab is not redrawn, and its title says whether a take is running.
    await takes.update();
  }
  takes.draw();
  redraw();
}

function loseStudio(error) {
  Object.assign(state, { status: null, studioProblem: state.gone ? "" : error.message });
  takes.draw();
  redraw();
}

byId("layers").onchange = repaint;
byId("layouts").onchange = ({ target }) => (document.querySelector("main").dataset.layout = target.value);
// After a click, Space is still for pausing, and cannot stop a take.
addEventListener("click", ({ detail, target }) => void (detail && target.matches("button, .group *") && target.blur()));
repeat(HISTORY_MS, followServer, loseServer);
repeat(STATUS_MS, followStudio, loseStudio);
