// The colours and type of what is drawn on canvases. The page's own are in controls.css.

const style = getComputedStyle(document.documentElement);
const named = (name) => style.getPropertyValue(`--${name}`).trim();

export const TONES = Object.fromEntries(["good", "troubled", "bad", "busy"].map((tone) => [tone, named(tone)]));
export const [TEXT, MUTED, LINE, PAGE] = ["text", "muted", "line", "page"].map(named);
export const RIGHT_SIDE = "#f2f5fa";
export const DOUBTFUL = "#9aa3b2";
export const FLOOR = "#8296be";
export const HULL = "#8fa9d0";
export const SILHOUETTE = [84, 98, 124];

const PEOPLE = ["#ffa94d", "#4cc9f0", "#b794ff", "#8ce06a", "#ff8ac2", "#f2e05c", "#3fdcc0", "#7c9cff", "#d9a58a"];

const given = new Map();

/** An id keeps its colour. It is the one of its number, or the next that none of the latest ids has. */
export function colourOf(id) {
  if (!given.has(id)) {
    const [taken, own] = [[...given.values()].slice(1 - PEOPLE.length), Math.abs(id) % PEOPLE.length];
    given.set(id, [...PEOPLE.slice(own), ...PEOPLE].find((colour) => !taken.includes(colour)));
  }
  return given.get(id);
}

export const font = (pixels, weight = 400) => `${weight} ${pixels}px ${style.fontFamily}`;
