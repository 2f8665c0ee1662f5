// Numbers in words.

const BYTE_UNITS = ["B", "kB", "MB", "GB", "TB"];
const twoDigits = (number) => String(number).padStart(2, "0");

/** 1:05, or 2:01:05. */
export function duration(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours ? `${hours}:${twoDigits(minutes)}` : minutes}:${twoDigits(whole % 60)}`;
}

/** 1:05.25 */
export function timestamp(seconds) {
  const hundredths = Math.max(0, Math.round(seconds * 100));
  return `${duration(hundredths / 100)}.${twoDigits(hundredths % 100)}`;
}

export function size(bytes) {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), BYTE_UNITS.length - 1);
  const amount = bytes / 1000 ** power;
  return `${amount.toFixed(power && amount < 100 ? 1 : 0)} ${BYTE_UNITS[power]}`;
}

/** The time of day if it was today, and otherwise the date. */
export function moment(secondsSince1970) {
  const date = new Date(secondsSince1970 * 1000);
  const isToday = date.toDateString() === new Date().toDateString();
  const style = isToday ? { timeStyle: "short", hourCycle: "h23" } : { day: "numeric", month: "short" };
  return date.toLocaleString([], style);
}

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
