import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CrashTarget } from '../../../analysis/gdb/session.js';
import { createDecoder, decode } from '../../../formats/registry.js';
import { ServerClient } from '../../../gateway/server-client.js';
import type { CrashRecord } from '../../../model/crash.js';
import { shellWord } from '../../../model/display.js';
import { FieldtraceError, systemCodeOf } from '../../../model/errors.js';
import type { FieldRecord } from '../../../model/records.js';
import { aboutFile, type ElfPaths, openInput, readElf } from '../../files.js';
import { interruption } from '../../output.js';
import { printable } from '../../terminal/printable.js';

export interface GdbOptions {
  elf?: ElfPaths;
  encoding?: string;
  port: number;
  server: string;
  token?: string;
}

export async function gdb(source: string, options: GdbOptions): Promise<void> {
  if (existsSync(source) || !/^\d+$/.test(source)) return serve(await lastCrashIn(source, options.encoding), options);

  const { server: url, token: adminToken } = options;
  if (!adminToken)
    throw new FieldtraceError(
      'usage',
      'A stored crash needs the admin token. Set FIELDTRACE_ADMIN_TOKEN or give --token.',
    );
  const client = new ServerClient({ url, adminToken });
  const crash = lastCrash(decode(await client.download(`crashes/${source}/dump`)));
  if (options.elf !== undefined) return serve(crash, options);

  const bytes = await client.download(`crashes/${source}/elf`);
  const folder = mkdtempSync(join(tmpdir(), 'fieldtrace-gdb-'));
  try {
    const elf = join(folder, `crash-${source}.elf`);
    writeFileSync(elf, bytes);
    await serve(crash, { ...options, elf });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function lastCrash(records: readonly FieldRecord[]): CrashRecord | undefined {
  return records.findLast((record): record is CrashRecord => record.type === 'crash' && !record.event);
}

async function lastCrashIn(path: string, encoding?: string): Promise<CrashRecord | undefined> {
  const decoder = createDecoder({ encoding });
  let crash: CrashRecord | undefined;
  try {
    for await (const chunk of openInput(path)) crash = lastCrash(decoder.push(chunk)) ?? crash;
  } catch (error) {
    throw aboutFile(path, error);
  }
  return lastCrash(decoder.end()) ?? crash;
}

async function serve(crash: CrashRecord | undefined, { elf: elfPath, port }: GdbOptions): Promise<void> {
  if (!crash)
    throw new FieldtraceError(
      'bad-input',
      'There is no crash with registers in it. "fieldtrace decode" shows what there is.',
    );
  const elf = elfPath === undefined ? undefined : await readElf(elfPath);
  const problem = elf
    ? elf.symbols.analyze(crash).symbols?.message
    : 'Without --elf, GDB cannot read the code or the constants.';
  if (problem) console.error(problem);
  if (!crash.coredump) console.error('The crash has no coredump, so GDB sees only its registers.');

  const target = new CrashTarget(crash, elf?.bytes);
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    const exchange = target.connect(() => setImmediate(() => socket.end()));
    sockets.add(socket.setEncoding('latin1'));
    socket.on('data', (text: string) => socket.writable && socket.write(exchange.push(text), 'latin1'));
    socket.on('error', () => undefined).on('close', () => sockets.delete(socket));
  });
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error: unknown) => {
    throw new FieldtraceError(
      'cannot-listen',
      `Port ${port} cannot be used (${systemCodeOf(error)}). Choose another with --port.`,
    );
  });

  const stopped = interruption();
  const remote = `target remote 127.0.0.1:${(server.address() as AddressInfo).port}`;
  console.error(`Serving "${printable(crash.reason)}" until Ctrl+C. In another terminal:`);
  console.log(`gdb-multiarch ${shellWord(elf?.path ?? 'firmware.elf')} -ex '${remote}'`);
  await stopped;
  server.close();
  for (const socket of sockets) socket.destroy();
}
