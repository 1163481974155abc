import { existsSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { SerialPort } from 'serialport';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import type { Link } from './link.js';

const PRESENCE_CHECK_MS = 500;
const REMEDIES: readonly [RegExp, string][] = [
  [/denied/i, 'Check that no other program has it open, and on Linux that you are in the group "dialout".'],
  [/lock|busy/i, 'Another program has it open.'],
  [/no such|not found/i, 'List the ports with "fieldtrace ports".'],
];

export async function openSerial(path: string, baudRate = 115_200): Promise<Link> {
  const port = new SerialPort({ path, baudRate, autoOpen: false });
  const error = await new Promise((resolve) => port.open(resolve));
  if (error) {
    const cause = messageOf(error).replace(/^Error:? */, '');
    const remedy = REMEDIES.find(([pattern]) => pattern.test(cause))?.[1] ?? 'Check that it is a serial port.';
    throw new FieldtraceError('link', `${path} cannot be opened (${cause}). ${remedy}`);
  }
  // Elsewhere both lines come on. On Windows only DTR does, which pulls an ESP32's boot pin and so holds it in its loader.
  // A port without these lines refuses, and works all the same.
  if (process.platform === 'win32') await new Promise((resolve) => port.set({ dtr: true, rts: true }, resolve));
  const output = new PassThrough();
  // Some drivers report nothing when the cable goes, but its file goes with it.
  const presence = setInterval(() => process.platform === 'win32' || existsSync(path) || close(), PRESENCE_CHECK_MS);
  const close = (): void => {
    clearInterval(presence);
    port.unpipe(output);
    output.end();
    if (port.isOpen) port.close(() => undefined);
  };
  // A read of no bytes gives 'end' alone.
  port.on('close', close).on('end', close).on('error', close).pipe(output, { end: false });
  return { output, input: port, close };
}
