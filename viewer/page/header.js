// The figures at the top of the page, and the alerts under them.

import { byId, element, setChildren } from "./dom.js";
import { counted, size } from "./wording.js";

const LOW_SPACE_BYTES = 2e9;
const STALLED_MS = 3000;

export function drawFigures({ status, scene }, history, health) {
  const cameras = status?.cameras ?? [...health.values()];
  const working = cameras.filter((camera) => camera.state === "ok").length;
  const rate = status?.stages.find((stage) => stage.name === "pose")?.fps;
  const latency = status ? (rate ? status.latency_ms : null) : history.live ? scene?.pose.latency_ms : null;
  const free = status?.storage.free_bytes;
  const figures = [
    ["Source", status || history.live ? "Live studio" : scene && "Replay"],
    ["Cameras", cameras.length && `${working} of ${cameras.length}`, working < cameras.length ? "troubled" : undefined],
    ["Poses", rate != null && `${rate.toFixed(1)} fps`],
    ["Latency", latency != null && `${latency.toFixed(0)} ms`],
    ["Free space", free != null && size(free), free < LOW_SPACE_BYTES ? "troubled" : undefined],
  ];
  const figure = ([name, value, tone]) =>
    element("div", "", [element("dt", "", name), element("dd", "", value, { tone })]);
  setChildren(byId("figures"), figures.filter(([, value]) => value).map(figure));
}

export function drawAlerts(state, history) {
  document.body.classList.toggle("gone", state.gone);
  setChildren(byId("alerts"), alertsOf(state, history).map(([text, tone]) => element("p", "", text, { tone })));
}

function alertsOf({ gone, server, hasStudio, status, studioProblem }, history) {
  if (gone) return [["The server is gone. This page goes on when it is back.", "bad"]];
  const alerts = [];
  const { write_error: writeError, unwritten } = status?.storage ?? {};
  const lost = unwritten ? `${counted(unwritten, "frame")} could not be written.` : "";
  if (writeError) alerts.push([`Write error: ${writeError}. ${lost}`, "bad"]);
  else if (lost) alerts.push([`Earlier in this run, ${lost}`, "troubled"]);
  if (hasStudio && studioProblem) alerts.push([`Lost the studio: ${studioProblem}`, "bad"]);
  for (const { name, state, reason } of status?.stages ?? []) {
    if (state !== "running") alerts.push([`The ${name} worker is ${state}${reason && `: ${reason}`}`, "troubled"]);
  }
  if (!alerts.length && history.live && performance.now() - history.grownAt > STALLED_MS) {
    alerts.push(["No frames are coming. The picture is the last that came.", "troubled"]);
  }
  if (hasStudio && !server.has_token) {
    alerts.push(["Watching only. The buttons need the token: open the whole address that hullcap printed."]);
  }
  return alerts;
}
