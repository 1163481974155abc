import { existsSync } from 'node:fs';
import type { DecoderOptions } from '../formats/decoder.js';
import { createDecoder, decode } from '../formats/registry.js';
import type { CrashRecord } from '../model/crash.js';
import { FieldtraceError } from '../model/errors.js';
import type { FieldRecord } from '../model/records.js';
import { aboutFile, openInput } from './files.js';

export interface CrashSourceOptions {
  server: string;
  token?: string;
}

export interface CrashSource {
  crash: CrashRecord;
  /** For a stored crash: gets the ELF file that the server matched to it. */
  downloadElf?(): Promise<Uint8Array>;
}

/** The crash that a command's argument names: the last one in a file, or a stored one by its id. */
export async function loadCrash(
  source: string,
  options: CrashSourceOptions,
  decoding?: DecoderOptions,
): Promise<CrashSource> {
  if (existsSync(source) || !/^\d+$/.test(source)) return { crash: required(await lastCrashIn(source, decoding)) };

  const { server: url, token: adminToken } = options;
  if (!adminToken)
    throw new FieldtraceError(
      'usage',
      'A stored crash needs the token of an engineer or an admin. Set FIELDTRACE_ADMIN_TOKEN or give --token.',
    );
  const { ServerClient } = await import('../gateway/server-client.js');
  const client = new ServerClient({ url, adminToken });
  return {
    crash: required(lastCrash(decode(await client.download(`crashes/${source}/dump`)))),
    downloadElf: () => client.download(`crashes/${source}/elf`),
  };
}

function required(crash: CrashRecord | undefined): CrashRecord {
  if (crash) return crash;
  throw new FieldtraceError(
    'bad-input',
    'There is no crash with registers in it. "fieldtrace decode" shows what there is.',
  );
}

function lastCrash(records: readonly FieldRecord[]): CrashRecord | undefined {
  return records.findLast((record): record is CrashRecord => record.type === 'crash' && !record.event);
}

async function lastCrashIn(path: string, options?: DecoderOptions): Promise<CrashRecord | undefined> {
  const decoder = createDecoder(options);
  let crash: CrashRecord | undefined;
  try {
    for await (const chunk of openInput(path)) crash = lastCrash(decoder.push(chunk)) ?? crash;
  } catch (error) {
    throw aboutFile(path, error);
  }
  return lastCrash(decoder.end()) ?? crash;
}
