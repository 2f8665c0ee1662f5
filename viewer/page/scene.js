// Turns a Scene message into what the panels draw.

import { figureOf } from "./figure.js";
import { colourOf, DOUBTFUL } from "./palette.js";
import { distance, least, mean } from "./vectors.js";

const FLOATS_PER_CAPSULE = 8;

/** `model` has the body's `sticks` and its `capsules_per_body`. */
export function sceneOf([index, corrections, message], model) {
  const { pose, skeletons, rig, capsules } = message;
  const figures = pose.people.map((person) => figureOf(person, model.sticks));
  return {
    index,
    pose,
    rig,
    figures,
    corrections,
    leftOut: skeletons.left_out,
    views: new Map([...skeletons.views, ...(skeletons.left_out_views ?? [])].map((view) => [view.camera, view])),
    hulls: skeletons.bodies.map((body) => new Int16Array(body.runs)),
    voxelSize: skeletons.voxel_size_m,
    bodies: bodiesOf(new Float32Array(capsules), model.capsules_per_body, figures),
  };
}

/** Each fitted body's capsules, as pairs of [x, y, z, radius], in the colour of the person who stands there. */
function bodiesOf(numbers, capsulesPerBody, figures) {
  const placed = figures.filter((figure) => figure.dots.length);
  return chunks(numbers, capsulesPerBody * FLOATS_PER_CAPSULE).map((body) => {
    const capsules = chunks(body, FLOATS_PER_CAPSULE).map((capsule) => chunks(capsule, FLOATS_PER_CAPSULE / 2));
    const centre = mean(capsules.flat());
    const owner = least(placed, (figure) => distance(figure.centre, centre));
    return { capsules, colour: owner?.person.valid ? colourOf(owner.person.id) : DOUBTFUL };
  });
}

const chunks = (numbers, length) =>
  Array.from({ length: numbers.length / length }, (_, index) => numbers.subarray(index * length, (index + 1) * length));
