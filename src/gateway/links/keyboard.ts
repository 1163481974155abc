import { withLineInput } from '../../model/line-input.js';
import type { Link } from './link.js';

/**
 * Returns what takes a person's keys. They go straight to a board that echoes. For one that does not, the line is edited
 * here and sent whole, since Zephyr's shell then also ignores Backspace.
 */
export function keyboardFor(
  link: Pick<Link, 'isEchoing'>,
  write: (bytes: Uint8Array) => void,
  show: (bytes: Uint8Array) => void,
): (keys: Uint8Array) => void {
  const editor = withLineInput({ write, close: () => undefined }, (text) => show(Buffer.from(text)), '\r');
  return (keys) => (link.isEchoing?.() === false ? editor.write(keys) : write(keys));
}
