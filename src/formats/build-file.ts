import { readMetadata } from './ctf/metadata.js';
import { decodeFile } from './encoding/utf16.js';
import { Dictionary } from './zephyr-dictionary/database.js';

/** Recognises a log dictionary or CTF metadata, and throws if it is faulty. Undefined for anything else. */
export function identifyBuildFile(file: Uint8Array): { kind: 'dictionary' | 'metadata'; machine: string } | undefined {
  const head = decodeFile(file.subarray(0, 4096));
  if (/^\s*\{/.test(head) && decodeFile(file).includes('"log_subsys"'))
    return { kind: 'dictionary', machine: new Dictionary(file).architecture };
  if (!/^\s*(?:\/[*/]|type(?:alias|def) |trace\s*\{)/.test(head)) return undefined;
  readMetadata(file);
  return { kind: 'metadata', machine: 'any' };
}
