// Small helpers for the page's elements. Text is only ever set as text, never as markup.

export const byId = (id) => document.getElementById(id);

/** `data` becomes data-* attributes, except for what is undefined. */
export function element(tag, className, children = [], data = {}) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...[children].flat());
  for (const [name, value] of Object.entries(data)) if (value !== undefined) made.dataset[name] = value;
  return made;
}

export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** Replaces only the children that differ, so that a selection or a click in the others is not lost. */
export function setChildren(target, children) {
  children.forEach((child, index) => {
    const present = target.children[index];
    if (!present) target.append(child);
    else if (!present.isEqualNode(child)) present.replaceWith(child);
  });
  while (target.children.length > children.length) target.lastChild.remove();
}

/** An empty canvas's context, in CSS pixels, and its size. */
export function cleared(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const [columns, rows] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== columns || canvas.height !== rows) Object.assign(canvas, { width: columns, height: rows });
  const context = canvas.getContext("2d");
  context.reset();
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineCap = context.lineJoin = "round";
  return { context, width, height };
}

const NOTICE_MS = { good: 5000, bad: 12000 };
let noticeTimer;

/** Says for a few seconds how a command went. */
export function notify(text, tone) {
  const notice = byId("notice");
  Object.assign(notice, { textContent: text, hidden: false }).dataset.tone = tone;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (notice.hidden = true), NOTICE_MS[tone]);
}
