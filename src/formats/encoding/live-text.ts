import { concatBytes } from '../../model/bytes.js';
import { CodePage, parseEncoding } from './code-page.js';

const NOTHING = new Uint8Array();
const MAX_HELD_BYTES = 4096;
/** No code page has a byte below this within a character, but for GB18030's digits. */
const FIRST_TRAIL_BYTE = 0x30;

/** Makes text of a link's bytes as they come, for a screen that cannot wait for the end of a line. */
export class LiveText {
  private readonly codePage: CodePage;
  /** For what a pause has cut: it keeps the first bytes of a character. */
  private readonly streaming: InstanceType<typeof TextDecoder>;
  private held: Uint8Array = NOTHING;

  constructor(encoding: string | undefined) {
    this.codePage = new CodePage({ encoding });
    this.streaming = new TextDecoder(encoding && parseEncoding(encoding));
  }

  /** Holds back a last word that is not ASCII, which may end in half a character. */
  push(bytes: Uint8Array): string {
    const all = concatBytes([this.held, bytes]);
    const word = all.findLastIndex((byte) => byte < FIRST_TRAIL_BYTE) + 1;
    const mayBeCut = all.length - word < MAX_HELD_BYTES && all.subarray(word).some((byte) => byte >= 0x80);
    this.held = mayBeCut ? all.subarray(word) : NOTHING;
    return this.decode(all.subarray(0, all.length - this.held.length));
  }

  flush(): string {
    const { held } = this;
    this.held = NOTHING;
    return this.decode(held);
  }

  private decode(bytes: Uint8Array): string {
    const streamed = this.streaming.decode(bytes, { stream: true });
    return streamed.includes('\ufffd') ? (this.codePage.read(bytes) ?? streamed) : streamed;
  }
}
