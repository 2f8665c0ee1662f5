// The lists of people, and of what is amiss or corrected in the rig.

import { byId, element, setChildren } from "./dom.js";
import { remarkOn } from "./health.js";
import { counted } from "./wording.js";

export const plainRow = (text) => element("li", "plain", text);

function row(name, value, remark, tone) {
  const parts = [element("span", "name dot", name), element("span", "value", value), element("p", "remark", remark)];
  return element("li", "", parts, { tone });
}

export function listPeople(scene) {
  const rows = (scene?.figures ?? []).map(({ person, colour, dots }) => {
    const doubts = dots.filter((dot) => dot.doubtful).map((dot) => dot.name.replaceAll("_", " "));
    const remark = person.valid ? doubts.join(", ").replace(/^./, "doubtful: $&") : (person.reason ?? "");
    const value = person.valid ? `${Math.round(100 * person.confidence)}%` : "doubtful";
    const made = row(`Person ${person.id}`, value, remark);
    made.style.setProperty("--tone", colour);
    return made;
  });
  setChildren(byId("people"), rows.length ? rows : [plainRow("Nobody")]);
}

export function listRig(health, isLevelled) {
  const cameras = [...health.values()];
  const troubled = cameras.filter((camera) => camera.state !== "ok");
  const corrected = cameras.filter((camera) => camera.state === "ok" && camera.correction);
  const rows = [
    ...troubled.map((camera) => row(camera.name, camera.state, remarkOn(camera), camera.tone)),
    ...corrected.map((camera) => row(camera.name, "corrected", camera.correction, "busy")),
    ...(isLevelled ? [row("World", "levelled", "", "busy")] : []),
  ];
  const allWell = cameras.length ? `${counted(cameras.length, "camera")} ok, as calibrated` : "No cameras yet";
  setChildren(byId("rig"), rows.length ? rows : [plainRow(allWell)]);
}
