import { concatBytes } from '../../model/bytes.js';
import { beginsLogLine } from './format.js';
import { LF } from './lines.js';

/** The range of CONFIG_LOG_BACKEND_MQTT_MAX_MSG_SIZE. */
const Size = { least: 64, most: 1024 } as const;
/** With a colour reset, which also tells the console that no more lines belong to the message. */
const ENDING = new TextEncoder().encode('\x1b[0m\n');
const MAX_TOPICS = 64;

/**
 * Makes lines of the texts that one connection publishes. Each is a line of its own, except for the pieces of Zephyr's
 * backend: a log line that fills its buffer, any more full buffers, and a rest with the line ending.
 */
export class PublishedLines {
  /** By topic: the size of the buffer that an unfinished line has filled, or 0. */
  private readonly cuts = new Map<string, number>();

  continues(topic: string, text: Uint8Array): boolean {
    const size = this.cuts.get(topic) ?? 0;
    const fits = text.length === size || (text.length < size && text.at(-1) === LF);
    return fits && !beginsLogLine(text);
  }

  /** The bytes to add to the topic's stream. */
  add(topic: string, text: Uint8Array): Uint8Array {
    const continues = this.continues(topic, text);
    // An earlier connection may have been lost in the middle of a line.
    const endsEarlier = !continues && this.cuts.get(topic) !== 0;
    const isOpen = text.at(-1) !== LF;
    const isFull = text.length >= Size.least && text.length <= Size.most;
    const isCut = isOpen && (continues || (isFull && beginsLogLine(text)));
    if (this.cuts.size >= MAX_TOPICS && !this.cuts.has(topic)) this.cuts.clear();
    this.cuts.set(topic, isCut ? text.length : 0);
    return concatBytes([...(endsEarlier ? [ENDING] : []), text, ...(isOpen && !isCut ? [ENDING] : [])]);
  }
}
