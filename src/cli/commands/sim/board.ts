import { randomInt } from 'node:crypto';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { VirtualClock } from '../../../device/index.js';
import { httpSender, serveRemote } from '../../../device/node/index.js';
import { FieldtraceError } from '../../../model/errors.js';
import { type BoardOptions, httpUpdates, type Profile, VirtualBoard } from '../../../sim/index.js';
import { interruption, notify } from '../../output.js';
import { connectBroker } from './broker-client.js';
import { fileFlash } from './file-flash.js';

const TICK_MS = 5;
const UNLIMITED_STEP_MS = 1000;
/** Piped commands get this long to arrive before an unlimited clock runs away. */
const INPUT_GRACE_MS = 100;
const CONSOLE_CHUNK_BYTES = 96;
const QUIT_KEY = 0x1d;

export interface SimOptions {
  seed?: number;
  stopAt?: number;
  speed?: number;
  flash?: string;
  broker?: string;
  server?: string;
  device: string;
  apiKey?: string;
}

export async function sim(profile: string, options: SimOptions): Promise<void> {
  const { stdin, stdout } = process;
  const { seed, stopAt, server, device, apiKey = '' } = options;
  if (server !== undefined && apiKey === '')
    throw new FieldtraceError('usage', '--server needs the ingest key. Set INGEST_API_KEY or give --api-key.');
  const clock = new VirtualClock(seed === undefined ? Date.now() : undefined);
  const board: VirtualBoard = new VirtualBoard({
    profile: profile as Profile,
    id: device,
    seed: seed ?? randomInt(2 ** 31),
    clock,
    flash: options.flash === undefined ? undefined : fileFlash(options.flash),
    connectBroker: brokerOf(options),
    ...(server !== undefined
      ? { send: httpSender({ url: server, apiKey }), updates: httpUpdates({ url: server, apiKey }) }
      : {
          send: stdout.isTTY ? undefined : (chunk) => printChunk(board, chunk),
          chunkSize: CONSOLE_CHUNK_BYTES,
          sendsLogs: false,
        }),
  });
  const remote =
    server === undefined
      ? undefined
      : serveRemote(board, {
          url: server,
          apiKey,
          deviceId: device,
          onNotice: (text) => board.shell?.options.logger?.module('remote').info(text),
        });

  let isOver = false;
  const end = (): void => {
    isOver = true;
  };
  if (stdin.isTTY) notify('A virtual board. Tab lists its commands, and Ctrl+D leaves.');
  const cable = board.connect(
    { write: (text) => stdout.write(text), close: end },
    { name: 'uart', endsOnCtrlD: stdin.isTTY },
  );
  const resize = (): void => cable.resize(stdout.columns, stdout.rows);
  if (stdin.isTTY) stdin.setRawMode(true);
  stdin.on('data', (keys: Buffer) => (stdin.isTTY && keys.includes(QUIT_KEY) ? end() : cable.input(keys)));
  if (stopAt === undefined && server === undefined) stdin.on('end', () => cable.endInput());
  stdout.on('resize', resize);
  resize();
  void interruption().then(end);

  const speed = options.speed ?? (stopAt === undefined || stdin.isTTY ? 1 : undefined);
  await runClock(clock, speed, (stopAt ?? Number.POSITIVE_INFINITY) * 1000, () => isOver);
  await remote?.close();
  board.stop();
  if (stdin.isTTY) stdin.setRawMode(false);
  stdin.destroy();
}

/** Without a speed, as fast as the output is taken. */
async function runClock(
  clock: VirtualClock,
  speed: number | undefined,
  stopMs: number,
  isOver: () => boolean,
): Promise<void> {
  const startedAt = performance.now();
  if (speed === undefined) await sleep(INPUT_GRACE_MS);
  while (!isOver() && clock.uptimeMs() < stopMs) {
    const due = speed === undefined ? stopMs : (performance.now() - startedAt) * speed;
    const step = Math.min(due, stopMs) - clock.uptimeMs();
    await clock.advance(Math.min(step, UNLIMITED_STEP_MS));
    await (step >= UNLIMITED_STEP_MS && !process.stdout.writableNeedDrain ? nextTurn() : sleep(TICK_MS));
  }
}

/** As the C SDK does on a console, so that `attach` and `decode` get the crashes. */
function printChunk({ shell }: VirtualBoard, chunk: Uint8Array): void {
  if (!shell) throw new Error('The board is in reset.');
  for (const session of shell.sessions.filter(({ options }) => options.name === 'uart'))
    session.write(`#FT:${Buffer.from(chunk).toString('base64').replace(/=+$/, '')}#\n`);
}

function brokerOf({ broker, apiKey }: SimOptions): BoardOptions['connectBroker'] {
  if (broker === undefined) return undefined;
  return async (login) => {
    // MQTT-SN has no password, so there the operator's gateway signs in.
    const client = await connectBroker(broker, {
      ...(apiKey && { username: login.clientId, password: apiKey }),
      ...login,
    });
    return {
      publish: async (topic, message, qos) => {
        if (!client.connected) throw new Error('the broker is away');
        await client.publishAsync(topic, message, { qos });
      },
      close: () => client.end(true),
    };
  };
}
