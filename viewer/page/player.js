// Decides which frame is shown, and fetches it: a live studio's newest, or any other at the chosen speed.

import { byId, setText } from "./dom.js";
import { getPacked, repeat, sleep } from "./server.js";
import { clamp } from "./vectors.js";

const LONGEST_TURN_S = 0.5;
const RETRY_MS = 500;
/** A browser may share its cores with a live studio, so it rests for this many times as long as it paints. */
const REST_PER_PAINTING = 4;
const LONGEST_REST_MS = 250;

export class Player {
  /** The frame that is wanted. */
  index = 0;
  /** How long the last scene took to draw. */
  paintingMs = 0;
  #playing = true;
  #leftLive = false;
  #clock = null;
  #shown = -1;
  #history;
  #changed;

  /** `show` is given each scene that is fetched. */
  constructor(history, show, changed) {
    [this.#history, this.#changed] = [history, changed];
    byId("play").onclick = () => this.toggle();
    byId("live").onclick = () => this.toEnd();
    let before = performance.now();
    const turn = async () => {
      const elapsed = Math.min((performance.now() - before) / 1000, LONGEST_TURN_S);
      before = performance.now();
      const scene = await this.#next(elapsed);
      if (!scene) return;
      this.#shown = scene[0];
      show(scene);
      if (history.live && this.#playing) await sleep(Math.min(REST_PER_PAINTING * this.paintingMs, LONGEST_REST_MS));
    };
    repeat(0, turn, () => sleep(RETRY_MS));
  }

  /** Whether it shows the present. */
  get following() {
    return !this.#leftLive && (this.#history.live || !this.#history.marks.length);
  }

  restart() {
    [this.#shown, this.#playing, this.#leftLive] = [-1, true, false];
    [this.index, this.#clock] = [0, null];
  }

  /** Pauses at a frame. */
  seek(index) {
    if (!this.#history.marks.length) return;
    [this.#playing, this.#leftLive, this.#clock] = [false, true, null];
    this.index = clamp(index, this.#history.first, this.#history.last);
    this.#changed();
  }

  /** Back to live, or to a replay's last frame. */
  toEnd() {
    if (!this.#history.live) return this.seek(this.#history.last);
    [this.#playing, this.#leftLive] = [true, false];
    this.#changed();
  }

  toggle() {
    if (this.#isMoving) return this.seek(this.index);
    if (this.#hasEnded) this.seek(this.#history.first);
    this.#playing = true;
    this.#changed();
  }

  drawButtons() {
    const live = byId("live");
    setText(byId("play"), this.#isMoving ? "Pause" : "Play");
    setText(live, this.following ? "Live" : "Back to live");
    Object.assign(live, { hidden: !this.#history.live, ariaPressed: String(this.following) });
  }

  get #hasEnded() {
    return !this.#history.live && this.index === this.#history.last;
  }

  get #isMoving() {
    return this.#playing && !this.#hasEnded;
  }

  async #next(elapsed) {
    const history = this.#history;
    if (!history.marks.length) return null;
    if (this.following) {
      const scene = await getPacked(`newest/${this.#shown + 1}`);
      if (!scene || !this.following) return null;
      this.index = scene[0];
      return scene;
    }
    this.index = clamp(this.index, history.first, history.last);
    if (this.#playing) this.#advance(elapsed * Number(byId("speed").value));
    return this.index === this.#shown ? null : getPacked(`scene/${this.index}`);
  }

  /** Playing faster than a live studio catches up with it. */
  #advance(seconds) {
    const history = this.#history;
    const [present, end] = [history.at(this.index).clock, history.at(history.last).clock];
    this.#clock = clamp((this.#clock ?? present) + seconds, present, end);
    this.index = history.indexAt(this.#clock);
    if (history.live && this.#clock === end && Number(byId("speed").value) >= 1) this.toEnd();
  }
}
