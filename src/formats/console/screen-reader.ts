import { LineSplitter, startOfNextLine } from './lines.js';
import { readPlainLines } from './plain-lines.js';
import { type ScreenLine, toScreenLine } from './screen-line.js';

/** Makes screen lines of a stream: runs of plain lines at once, and the others one by one. */
export class ScreenReader extends LineSplitter {
  constructor(private readonly onScreenLine: (line: ScreenLine) => void) {
    super((line) => onScreenLine(toScreenLine(line)));
  }

  override push(input: Uint8Array): void {
    // A Buffer's `subarray` is slow, and code that meets only one kind of array is faster.
    const bytes =
      input.constructor === Uint8Array ? input : new Uint8Array(input.buffer, input.byteOffset, input.length);
    let at = 0;
    while (at < bytes.length) {
      // This line is the rest of one from the last piece, or the one that ended a run.
      const next = startOfNextLine(bytes, at);
      super.push(bytes.subarray(at, next));
      if (next === bytes.length) return;
      const { lines, byteLength } = readPlainLines(bytes.subarray(next), this.position);
      this.passOver(byteLength);
      for (const line of lines) this.onScreenLine(line);
      at = next + byteLength;
    }
  }
}
