import { plainBytes } from '../../model/bytes.js';
import { CodePage } from '../encoding/code-page.js';
import { LineSplitter, startOfNextLine } from './lines.js';
import { readPlainLines } from './plain-lines.js';
import { type ScreenLine, toScreenLine } from './screen-line.js';

/** Makes screen lines of a stream: runs of plain lines at once, and the others one by one. */
export class ScreenReader extends LineSplitter {
  constructor(
    private readonly onScreenLine: (line: ScreenLine) => void,
    codePage = new CodePage(),
  ) {
    super((line) => onScreenLine(toScreenLine(line, codePage)));
  }

  override push(input: Uint8Array): void {
    const bytes = plainBytes(input);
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
