import type { SerialPort } from 'serialport';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import type { Shell } from '../shell/shell.js';
import type { Backend } from './listening.js';
import { connectStream } from './stream-port.js';

export interface SerialOptions {
  path: string;
  /** Default: 115200. */
  baudRate?: number;
}

/** @internal */
export async function openPort({ path, baudRate = 115_200 }: SerialOptions): Promise<SerialPort> {
  const { SerialPort } = await import('serialport');
  const port = new SerialPort({ path, baudRate, autoOpen: false });
  await new Promise<void>((resolve, reject) => {
    port.open((error) =>
      error ? reject(new FieldtraceError('link', `${path} cannot be opened (${messageOf(error)}).`)) : resolve(),
    );
  });
  return port;
}

export async function serveSerial(shell: Shell, options: SerialOptions): Promise<Backend> {
  const port = await openPort(options);
  const session = connectStream(shell, port, { name: options.path });
  port.on('data', (bytes: Buffer) => session.input(bytes));
  // An unplugged port gives 'close', not 'error'.
  for (const event of ['error', 'close', 'end']) port.on(event, () => session.close());
  return { close: () => new Promise((resolve) => port.close(() => resolve())) };
}
