// The buttons that act on a live studio: record, stop, and relearn the background.

import { byId, notify, setText } from "./dom.js";
import { post } from "./server.js";
import { duration } from "./wording.js";

export const NO_FOLDER = "To record takes, start the server with --takes DIR.";

/** Why the buttons are off, or "". */
export function hindrance({ gone, server, status }) {
  if (gone || !status) return "The studio does not answer.";
  return server.has_token ? "" : "This needs the token in the address that hullcap printed.";
}

export function enable(control, whyNot) {
  Object.assign(control, { disabled: Boolean(whyNot), title: whyNot });
}

export class Commands {
  #state;
  #grid;
  #answered;
  #busy = false;

  /** `answered` is given the studio's status after each command. */
  constructor(state, grid, answered) {
    [this.#state, this.#grid, this.#answered] = [state, grid, answered];
    byId("recorder").onsubmit = (event) => {
      event.preventDefault();
      this.#recordOrStop();
    };
    // The second half of a double click would stop the take that the first has started.
    byId("record").onclick = (event) => void (event.detail > 1 && event.preventDefault());
    byId("learn").onclick = () => this.#learn();
  }

  draw() {
    const { hasStudio, status, gone } = this.#state;
    const take = gone ? null : status?.storage.take;
    byId("recorder").hidden = byId("learn").hidden = !hasStudio;
    byId("recorder").classList.toggle("recording", Boolean(take));
    byId("recording").hidden = !take;
    byId("take-name").hidden = Boolean(take);
    setText(byId("record"), take ? "Stop" : "Record");
    setText(byId("take-recorded"), take?.name ?? "");
    setText(byId("take-time"), duration(take?.seconds ?? 0));
    setText(byId("learn"), this.#grid.chosen === null ? "Relearn background" : "Relearn this background");
    setText(document.querySelector("title"), take ? `● ${take.name} · hullcap` : "hullcap");
    const whyNot = hindrance(this.#state);
    enable(byId("learn"), whyNot);
    for (const id of ["record", "take-name"]) enable(byId(id), whyNot || (status.storage.folder ? "" : NO_FOLDER));
  }

  async #recordOrStop() {
    const [take, name] = [this.#state.status.storage.take, byId("take-name")];
    if (take) {
      if (await this.#send("stop")) notify(`Stopped ${take.name}.`, "good");
    } else if (await this.#send("record", { name: name.value.trim() })) {
      name.value = "";
      byId("notice").hidden = true;
    }
  }

  async #learn() {
    const { chosen } = this.#grid;
    const cameras = this.#state.status.cameras.filter(({ name }) => chosen === null || name === chosen);
    const mayStay = cameras.every((camera) => camera.learns_around_people);
    const advice = mayStay ? "People may stay." : "Leave the stage empty for two seconds.";
    if (await this.#send("learn", { cameras: cameras.map(({ name }) => name) })) {
      notify(`Learning the background of ${chosen ?? "every camera"}. ${advice}`, "good");
    }
  }

  /** Whether it was carried out. */
  async #send(command, fields) {
    if (this.#busy) return false;
    this.#busy = true;
    try {
      this.#answered(await post(command, fields));
      return true;
    } catch (error) {
      notify(`Cannot ${command}: ${error.message}`, "bad");
      return false;
    } finally {
      this.#busy = false;
    }
  }
}
