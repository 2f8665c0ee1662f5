// A person as sticks and dots: in their id's colour, with a white right side, and dotted where doubtful.

import { colourOf, DOUBTFUL, font, PAGE, RIGHT_SIDE } from "./palette.js";
import { mean } from "./vectors.js";

export const TRUSTED_CONFIDENCE = 0.5;
const LABEL_HEIGHT = 20; // Pixels, as are the next two.
const LABEL_PADDING = 14;
const LABEL_RISE = 3;

/** `pairs` name the points that sticks join. A person without joints is drawn as their labelled tree. */
export function figureOf(person, pairs) {
  const points = { ...person.joints, ...person.extremities };
  const colour = colourOf(person.id);
  const colourAt = (name) => (!person.valid ? DOUBTFUL : name.startsWith("right") ? RIGHT_SIDE : colour);
  const isDoubtful = (name) => !person.valid || (person.joint_confidence?.[name] ?? 1) < TRUSTED_CONFIDENCE;
  const stick = (from, to, name, doubtful) => ({ from, to, colour: colourAt(name), doubtful });

  const bones = pairs
    .filter(([from, to]) => points[from] && points[to])
    .map(([from, to]) => stick(points[from], points[to], to, isDoubtful(from) || isDoubtful(to)));
  const { nodes = [], parents, parts } = person.tree ?? {};
  const branches = nodes.flatMap((node, index) =>
    parents[index] < 0 ? [] : [stick(nodes[parents[index]], node, parts[index], !person.valid)],
  );
  const dots = Object.entries(points).map(([name, at]) => {
    return { name, at, colour: colourAt(name), doubtful: isDoubtful(name) };
  });
  return { person, colour, dots, sticks: bones.length ? bones : branches, centre: mean(Object.values(points)) };
}

/** `project` gives a point's place on the canvas, or null. `width` is a stick's, in pixels. */
export function drawFigure(context, figure, project, width) {
  for (const stick of figure.sticks) {
    const [from, to] = [project(stick.from), project(stick.to)];
    if (!from || !to) continue;
    context.strokeStyle = stick.colour;
    context.globalAlpha = stick.doubtful ? 0.75 : 1;
    context.lineWidth = stick.doubtful ? 0.6 * width : width;
    context.setLineDash(stick.doubtful ? [0.2 * width, 1.5 * width] : []);
    context.beginPath();
    context.moveTo(from[0], from[1]);
    context.lineTo(to[0], to[1]);
    context.stroke();
  }
  context.setLineDash([]);
  context.globalAlpha = 1;
  context.lineWidth = 0.3 * width;
  for (const dot of figure.dots) {
    const at = project(dot.at);
    if (!at) continue;
    context.fillStyle = context.strokeStyle = dot.colour;
    context.beginPath();
    context.arc(at[0], at[1], width * (dot.name === "head" ? 2 : 1), 0, 2 * Math.PI);
    if (dot.doubtful) context.stroke();
    else context.fill();
  }
}

/** Their id, on a tag that stands at a place, or above the tags that are `placed` there already. It joins those. */
export function drawLabel(context, { person, colour }, [x, foot], placed) {
  const text = person.valid ? `Person ${person.id}` : `Person ${person.id} ?`;
  Object.assign(context, { font: font(11, 600), textAlign: "center", textBaseline: "middle", lineWidth: 1 });
  const width = context.measureText(text).width + LABEL_PADDING;
  let y = foot;
  const covers = (other) => Math.abs(other.x - x) < (other.width + width) / 2 && Math.abs(other.y - y) <= LABEL_HEIGHT;
  while (placed.some(covers)) y -= LABEL_RISE;
  placed.push({ x, y, width });
  context.beginPath();
  context.roundRect(x - width / 2, y - LABEL_HEIGHT, width, LABEL_HEIGHT, 4);
  context.moveTo(x, y);
  context.lineTo(x, foot);
  context.fillStyle = person.valid ? colour : PAGE;
  context.strokeStyle = colour;
  context.fill();
  context.stroke();
  context.fillStyle = person.valid ? PAGE : colour;
  context.fillText(text, x, y - LABEL_HEIGHT / 2 + 1);
}
