import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CrashTarget } from '../../../analysis/gdb/session.js';
import type { CrashRecord } from '../../../model/crash.js';
import { FieldtraceError, systemCodeOf } from '../../../model/errors.js';
import { shellWord } from '../../../model/wording/display.js';
import { type CrashSourceOptions, loadCrash } from '../../crash-source.js';
import { type ElfPaths, readElf } from '../../files.js';
import { interruption } from '../../output.js';
import { printable } from '../../terminal/printable.js';

export interface GdbOptions extends CrashSourceOptions {
  elf?: ElfPaths;
  encoding?: string;
  port: number;
}

export async function gdb(source: string, options: GdbOptions): Promise<void> {
  const { crash, downloadElf } = await loadCrash(source, options, { encoding: options.encoding });
  if (options.elf !== undefined || !downloadElf) return serve(crash, options);

  const bytes = await downloadElf();
  const folder = mkdtempSync(join(tmpdir(), 'fieldtrace-gdb-'));
  try {
    const elf = join(folder, `crash-${source}.elf`);
    writeFileSync(elf, bytes);
    await serve(crash, { ...options, elf });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function serve(crash: CrashRecord, { elf: elfPath, port }: GdbOptions): Promise<void> {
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
