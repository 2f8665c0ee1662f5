// Each camera's health and correction: the studio's own word while following it, and otherwise the shown frame's.

const TONES = {
  ok: "good",
  late: "troubled",
  lost: "troubled",
  "left out": "troubled",
  starting: "busy",
  connecting: "busy",
  learning: "busy",
};

export const toneOf = (state) => TONES[state] ?? "bad";

/** A map from cameras' names. `status` is null unless the present is being shown. */
export function healthOf(scene, status) {
  const cameras = status?.cameras ?? scene?.rig.map(({ name }) => healthInScene(scene, name)) ?? [];
  return new Map(cameras.map((camera) => [camera.name, { ...camera, tone: toneOf(camera.state) }]));
}

function healthInScene({ views, leftOut, corrections }, name) {
  const state = Object.hasOwn(leftOut, name) ? "left out" : views.has(name) ? "ok" : "silent";
  return { name, state, reason: leftOut[name] ?? "", correction: corrections[name] ?? "" };
}

export const remarkOn = ({ reason, correction }) => [reason, correction].filter(Boolean).join("; ");
