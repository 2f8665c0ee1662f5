// Each person's confidence over the kept frames, to scrub along with the mouse or the keyboard.

import { byId, cleared } from "./dom.js";
import { TRUSTED_CONFIDENCE } from "./figure.js";
import { colourOf, font, LINE, MUTED, PAGE, TEXT, TONES } from "./palette.js";
import { clamp } from "./vectors.js";
import { duration, timestamp } from "./wording.js";

const MARGIN = 12; // Pixels, as are the next seven.
const RULER = 18;
const LANE_GAP = 3;
const TICK_SPACING = 110;
const LEAST_LABELLED_LANE = 9;
const LABEL_HEIGHT = 14;
const LABEL_PADDING = 5;
const DOUBT_STRIP = 2;
const TICK_STEPS_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600];
const LONG_STEP = 30; // Frames.
const CHART_EVERY_MS = 1000;
const QUICK_CHART_MARKS = 20000; // A longer history is charted less often.

export class Timeline {
  #canvas = byId("timeline");
  #chart = document.createElement("canvas");
  #charted = { key: "", size: "", at: 0 };
  #history;
  #player;

  constructor(history, player, redraw) {
    [this.#history, this.#player] = [history, player];
    const canvas = this.#canvas;
    const scrub = ({ offsetX }) => {
      const share = (offsetX - MARGIN) / (canvas.clientWidth - 2 * MARGIN);
      player.seek(history.first + Math.floor(share * history.marks.length));
    };
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      scrub(event);
    };
    canvas.onpointermove = (event) => void (canvas.hasPointerCapture(event.pointerId) && scrub(event));
    addEventListener("keydown", (event) => this.#press(event));
    new ResizeObserver(redraw).observe(canvas);
  }

  draw() {
    const { context, width, height } = cleared(this.#canvas);
    const { marks, first, last } = this.#history;
    if (!marks.length || width <= 2 * MARGIN) return;
    const now = { key: `${first} ${last}`, size: `${width} ${height}`, at: performance.now() };
    const isDue = marks.length < QUICK_CHART_MARKS || now.at - this.#charted.at > CHART_EVERY_MS;
    if (now.size !== this.#charted.size || (now.key !== this.#charted.key && isDue)) {
      this.#charted = now;
      drawChart(cleared(this.#chart, width, height), marks);
    }
    context.drawImage(this.#chart, 0, 0, width, height);
    const index = this.#player.following ? last : clamp(this.#player.index, first, last);
    const x = MARGIN + ((index - first + 0.5) / marks.length) * (width - 2 * MARGIN);
    context.fillStyle = TEXT;
    context.roundRect(x - 4, 2, 8, RULER - 6, 2);
    context.rect(x - 0.75, 2, 1.5, height);
    context.fill();
    const values = { ariaValueMin: first, ariaValueMax: last, ariaValueNow: index };
    Object.assign(this.#canvas, values, { ariaValueText: timestamp(this.#history.at(index).time) });
  }

  #press(event) {
    const isTaken = event.target.matches(event.key === " " ? "input, select, button" : "input, select");
    if (isTaken || event.altKey || event.ctrlKey || event.metaKey) return;
    const [player, step] = [this.#player, event.shiftKey ? LONG_STEP : 1];
    const action = {
      " ": () => player.toggle(),
      ArrowLeft: () => player.seek(player.index - step),
      ArrowRight: () => player.seek(player.index + step),
      Home: () => player.seek(0),
      End: () => player.toEnd(),
    }[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  }
}

function drawChart({ context, width, height }, marks) {
  const columns = Math.min(marks.length, Math.floor(width - 2 * MARGIN));
  const columnWidth = (width - 2 * MARGIN) / columns;
  const xOf = (column) => Math.round(MARGIN + column * columnWidth);
  drawRuler(context, marks, width, height);
  const tracks = tracksOf(marks, columns);
  const pitch = (height - RULER - LANE_GAP) / Math.max(1, ...tracks.map(({ lane }) => lane + 1));
  const laneHeight = Math.max(pitch - LANE_GAP, pitch / 2);
  for (const { id, lane, confidences, start, end } of tracks) {
    const bottom = Math.round(RULER + LANE_GAP + lane * pitch + laneHeight);
    for (const [column, confidence] of confidences) {
      const [left, across, up] = [xOf(column), xOf(column + 1) - xOf(column), Math.round(confidence * laneHeight)];
      context.fillStyle = `${colourOf(id)}2c`;
      context.fillRect(left, bottom - up, across, up);
      context.fillStyle = colourOf(id);
      const before = Math.round((confidences.get(column - 1) ?? confidence) * laneHeight);
      context.fillRect(left, bottom - up, across, 1);
      context.fillRect(left, bottom - Math.max(up, before), 1, Math.abs(up - before) + 1);
      context.fillStyle = TONES.bad;
      if (confidence < TRUSTED_CONFIDENCE) context.fillRect(left, bottom - DOUBT_STRIP, across, DOUBT_STRIP);
    }
    Object.assign(context, { font: font(10, 600), textBaseline: "middle", fillStyle: `${PAGE}d8` });
    const [label, middle] = [`Person ${id}`, bottom - laneHeight / 2];
    const labelWidth = context.measureText(label).width + 2 * LABEL_PADDING;
    if (laneHeight >= LEAST_LABELLED_LANE && labelWidth < xOf(end + 1) - xOf(start)) {
      context.fillRect(xOf(start), middle - LABEL_HEIGHT / 2, labelWidth, LABEL_HEIGHT);
      context.fillStyle = colourOf(id);
      context.fillText(label, xOf(start) + LABEL_PADDING, middle + 1);
    }
  }
}

/** Each id's least confidence in each column, which is 0 where not valid. People who never meet share a lane. */
function tracksOf(marks, columns) {
  const tracks = new Map();
  marks.forEach(({ people }, index) => {
    const column = Math.floor((index * columns) / marks.length);
    for (const [id, confidence, valid] of people) {
      if (!tracks.has(id)) tracks.set(id, { id, start: column, confidences: new Map() });
      const track = tracks.get(id);
      track.end = column;
      track.confidences.set(column, Math.min(track.confidences.get(column) ?? 1, valid ? confidence : 0));
    }
  });
  const laneEnds = [];
  for (const track of tracks.values()) {
    const free = laneEnds.findIndex((end) => end < track.start);
    track.lane = free < 0 ? laneEnds.length : free;
    laneEnds[track.lane] = track.end;
  }
  return [...tracks.values()];
}

function drawRuler(context, marks, width, height) {
  const [span, pixels] = [marks.at(-1).clock - marks[0].clock, width - 2 * MARGIN];
  const step = TICK_STEPS_S.find((seconds) => seconds * pixels >= TICK_SPACING * span) ?? TICK_STEPS_S.at(-1);
  const tickOf = (mark) => mark && Math.floor(mark.time / step + 1e-3);
  Object.assign(context, { font: font(10), textBaseline: "middle" });
  let free = 0;
  marks.forEach((mark, index) => {
    const x = Math.round(MARGIN + (index / marks.length) * pixels);
    if (tickOf(mark) === tickOf(marks[index - 1]) || x < free) return;
    free = x + TICK_SPACING / 2;
    context.fillStyle = LINE;
    context.fillRect(x, 4, 1, height);
    context.fillStyle = MUTED;
    context.fillText((step < 1 ? timestamp : duration)(mark.time + 1e-3), x + 6, RULER / 2 + 1);
  });
}
