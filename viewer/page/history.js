// What the server keeps of each frame for the timeline. Frames are indexed as the server received them.

import { getPacked } from "./server.js";

const LONGEST_STEP_S = 0.5;
const STEP_AFTER_RESTART_S = 1 / 30;

export class History {
  /** From `first` on: { frame, time, clock, people }. `clock` is a time that never jumps or runs back. */
  marks = [];
  first = 0;
  live = false;
  /** When the newest mark came, by `performance.now()`. */
  grownAt = 0;

  get last() {
    return this.first + this.marks.length - 1;
  }

  at(index) {
    return this.marks[index - this.first];
  }

  /** The last frame that is due at this clock. */
  indexAt(clock) {
    let [low, high] = [0, this.marks.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.marks[middle].clock <= clock) low = middle;
      else high = middle - 1;
    }
    return this.first + low;
  }

  clear() {
    [this.marks, this.first, this.live] = [[], 0, false];
  }

  /** Catches up with the server. */
  async update() {
    for (;;) {
      const [[first, start, end, live], marks] = await getPacked(`marks/${this.last + 1}`);
      if (start !== this.last + 1) this.marks = [];
      else this.marks.splice(0, first - this.first);
      [this.first, this.live] = [start - this.marks.length, live];
      for (const mark of marks) this.#append(...mark);
      if (marks.length) this.grownAt = performance.now();
      if (this.last + 1 >= end) return;
    }
  }

  #append(frame, time, people) {
    const before = this.marks.at(-1);
    const step = before && time > before.time ? Math.min(time - before.time, LONGEST_STEP_S) : STEP_AFTER_RESTART_S;
    this.marks.push({ frame, time, people, clock: (before?.clock ?? 0) + step });
  }
}
