// Numbers, times and names as a person reads them.

export const SEVERITIES = ["error", "warning", "note"];

export const grouped = (number) => number.toLocaleString("en-US");

export const plural = (number, noun) => (number === 1 ? noun : `${noun}s`);

export const counted = (number, noun) => `${grouped(number)} ${plural(number, noun)}`;

export function duration(seconds) {
  const short = (number) => String(Number(number.toPrecision(3)));
  if (Math.abs(seconds) < 1) return `${short(seconds * 1000)} ms`;
  if (seconds < 120) return `${short(seconds)} s`;
  return seconds < 7200 ? `${short(seconds / 60)} min` : `${short(seconds / 3600)} h`;
}

export function utc(epochSeconds) {
  const date = new Date(Math.round(epochSeconds * 1000));
  return Number.isNaN(date.getTime())
    ? ""
    : date.toISOString().replace("T", " ").replace("Z", " UTC");
}

export const baseName = (path) => path.split(/[\\/]/).findLast(Boolean) ?? path;

export const shortened = (text, most) => (text.length > most ? `${text.slice(0, most)}…` : text);

export const gravest = (findings) =>
  SEVERITIES.find((severity) => findings.some((finding) => finding.severity === severity)) ?? "";
