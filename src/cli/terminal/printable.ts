const CONTROL = /[\x00-\x08\x0a-\x1f\x7f-\x9f]/;
const CONTROLS = new RegExp(CONTROL, 'g');

export function isPrintable(text: string): boolean {
  return !CONTROL.test(text);
}

/** Spells out control characters, so that text from a device or a file cannot steer the terminal. */
export function printable(text: string): string {
  if (isPrintable(text)) return text;
  return text.replace(CONTROLS, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** JSON.stringify leaves the C1 controls as they are, and some terminals obey them. */
export function jsonText(value: unknown): string {
  return JSON.stringify(value).replace(/[\x7f-\x9f]/g, (c) => `\\u00${c.charCodeAt(0).toString(16)}`);
}
