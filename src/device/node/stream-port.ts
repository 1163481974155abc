import type { Writable } from 'node:stream';
import type { Session, SessionOptions } from '../shell/interfaces.js';
import type { Shell } from '../shell/shell.js';
import { MAX_UNSENT_BYTES } from './listening.js';

/** A session whose output goes to a stream. Each ends when the other does. */
export function connectStream(shell: Shell, stream: Writable, options: SessionOptions): Session {
  const write = (text: string): void => {
    if (stream.writableLength > MAX_UNSENT_BYTES) stream.destroy();
    else if (stream.writable) stream.write(text);
  };
  const session = shell.connect({ write, isBusy: () => stream.writableNeedDrain, close: () => stream.end() }, options);
  stream.on('drain', () => session.refresh()).on('close', () => session.close());
  return session;
}
