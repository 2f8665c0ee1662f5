// The list of takes, and their downloads.

import { enable, hindrance, NO_FOLDER } from "./commands.js";
import { byId, element, setChildren } from "./dom.js";
import { plainRow } from "./lists.js";
import { getJson, post, sleep } from "./server.js";
import { counted, duration, moment, size } from "./wording.js";

const PROGRESS_MS = 300;
const REFRESH_MS = 10000;

export class Takes {
  #takes = [];
  #exporting = new Set();
  /** By take: what its last export had to say, and in which tone. */
  #remarks = new Map();
  #problem = "";
  #listed = { during: undefined, at: -Infinity };
  #state;

  constructor(state) {
    this.#state = state;
    byId("format").onchange = () => this.draw();
    byId("takes").onclick = ({ target }) => void (target.matches("button") && this.#download(target.dataset.take));
  }

  /** Asks for the list when a take has begun or ended, and now and then for those that came and went unseen. */
  async update() {
    const { folder, take } = this.#state.status.storage;
    const now = { during: `${this.#state.server.run} ${folder} ${take?.name}`, at: performance.now() };
    if (now.during === this.#listed.during && now.at - this.#listed.at < REFRESH_MS) return;
    try {
      [this.#takes, this.#problem] = [folder ? await getJson("takes") : [], ""];
    } catch (error) {
      [this.#takes, this.#problem] = [[], error.message];
    }
    this.#listed = now;
  }

  draw() {
    const { hasStudio, status } = this.#state;
    const formats = [...new Set(this.#takes.flatMap((take) => take.formats))];
    byId("takes-panel").hidden = !hasStudio;
    byId("format").hidden = !formats.length;
    setChildren(byId("format"), formats.map((suffix) => new Option(suffix)));
    const rows = this.#takes.map((take) => this.#row(take));
    if (rows.length && !formats.length) rows.unshift(plainRow("To download takes, open the console on the server."));
    const whyNone = status && !status.storage.folder ? NO_FOLDER : this.#problem || "No takes yet";
    setChildren(byId("takes"), rows.length ? rows : [plainRow(whyNone)]);
  }

  #row({ name, began, seconds, size_bytes: bytes, unwritten, formats }) {
    const isExporting = this.#exporting.has(name);
    const button = element("button", "", isExporting ? "Exporting" : "Download", { take: name });
    const whyNot = formats.includes(byId("format").value) ? "" : "This take is not to be had in that format.";
    enable(button, hindrance(this.#state) || (isExporting ? "It is being exported." : whyNot));
    button.hidden = !formats.length;
    const [remark, tone] = this.#remarks.get(name) ?? [""];
    return element("li", "", [
      Object.assign(element("span", "name", name), { title: name }),
      button,
      element("p", "details", [duration(seconds), size(bytes), moment(began)].join(" · ")),
      element("p", "remark", unwritten ? `${counted(unwritten, "frame")} lost` : "", { tone: "troubled" }),
      element("p", "remark", remark, { tone }),
    ]);
  }

  /** The file is fetched by a ticket that serves once, so that the token is in no address. */
  async #download(take) {
    this.#exporting.add(take);
    this.#remarks.delete(take);
    this.draw();
    try {
      const { ticket } = await post("export", { take, format: byId("format").value });
      let progress;
      while (!(progress = await post("progress", { ticket })).file) await sleep(PROGRESS_MS);
      this.#remarks.set(take, [progress.warning, "troubled"]);
      Object.assign(element("a"), { href: `download/${ticket}`, download: "" }).click();
    } catch (error) {
      this.#remarks.set(take, [error.message, "bad"]);
    }
    this.#exporting.delete(take);
    this.draw();
  }
}
