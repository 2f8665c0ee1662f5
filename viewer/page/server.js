// Requests to the console's server; routes.py has the addresses.

import { unpack } from "./msgpack.js";

const TIMEOUT_MS = 8000;

/** The server is gone, or has said no. */
export class RequestError extends Error {}

/** It is read each time, since pasting a restarted server's address changes only the fragment. */
const token = () => encodeURIComponent(location.hash.slice(1));

async function request(path, read, options = {}) {
  const headers = { Authorization: `Bearer ${token()}` };
  let response, body;
  try {
    response = await fetch(path, { ...options, headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
    body = await (response.ok ? read(response) : response.json());
  } catch {
    throw new RequestError("the server does not answer");
  }
  if (!response.ok) throw new RequestError(body.error);
  return body;
}

export const getJson = (path) => request(path, (response) => response.json());

/** Null for an empty answer. */
export async function getPacked(path) {
  const buffer = await request(path, (response) => response.arrayBuffer());
  return buffer.byteLength ? unpack(buffer) : null;
}

export const post = (path, fields = {}) =>
  request(path, (response) => response.json(), { method: "POST", body: JSON.stringify(fields) });

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Runs `step` for ever, with a pause between turns. A failed request goes to `failed`, and ends only its turn. */
export async function repeat(pauseMs, step, failed = () => {}) {
  for (;;) {
    try {
      await step();
    } catch (error) {
      if (error instanceof RequestError) await failed(error);
      else reportError(error);
    }
    await (pauseMs ? sleep(pauseMs) : new Promise(requestAnimationFrame));
  }
}
