/** A label is a device's id, a version or a name: short, and on one line. */
export const MAX_LABEL_LENGTH = 200;

export function isLabel(text: string): boolean {
  return text.length > 0 && text.length <= MAX_LABEL_LENGTH && !/[\x00-\x1f\x7f]/.test(text);
}

/** The names in a list that was typed with commas. */
export function splitList(text: string): string[] {
  return text
    .split(',')
    .map((name) => name.trim())
    .filter(Boolean);
}
