import { createReadStream, fstatSync } from 'node:fs';
import { FieldtraceError } from '../../../model/errors.js';
import { type ElfPaths, readElf } from '../../files.js';
import { notify } from '../../output.js';
import { Draft } from './draft.js';
import { jsonLayout, textLayout } from './layouts.js';

const ADDRESS = /^(?:0x)?[0-9a-f]{1,16}$/i;
const SEPARATOR = /[\s,]+/;
const FILE_BATCH_BYTES = 1024 * 1024;

type Address = number | bigint;

export async function symbolize(addresses: string[], options: { elf: ElfPaths; json?: boolean }): Promise<void> {
  const wrong = addresses.find((word) => !ADDRESS.test(word));
  if (wrong !== undefined) throw new FieldtraceError('usage', notAnAddress(wrong));
  const { symbols } = await readElf(options.elf);
  const draft = new Draft();
  const layout = options.json ? jsonLayout(draft) : textLayout(draft);

  const answer = (batch: readonly Address[]): Uint32Array => {
    const positions = new Uint32Array(batch.length);
    for (const index of neighboursFirst(batch)) {
      const { address, frames } = symbols.symbolize(batch[index] as Address);
      positions[index] = draft.position;
      layout(address, frames);
      draft.endParagraph();
    }
    return positions;
  };
  for await (const words of addresses.length > 0 ? [addresses] : wordsOfStdin()) {
    for (const chunk of draft.read(answer(parseAll(words)))) await write(chunk);
    draft.clear();
  }
}

function notAnAddress(word: string): string {
  return `"${word}" is not an address. Write it in hex, like 0x59c.`;
}

function parseAll(words: readonly string[]): Address[] {
  const addresses: Address[] = [];
  for (const word of words) {
    if (ADDRESS.test(word)) {
      const value = Number.parseInt(word, 16);
      addresses.push(value < 2 ** 52 ? value : BigInt(`0x${word.replace(/^0x/i, '')}`));
    } else if (word !== '') {
      notify(notAnAddress(word));
      process.exitCode = 1;
    }
  }
  return addresses;
}

/**
 * The indexes of the addresses, in an order that keeps those of one function together. Its tables are then still in the
 * processor's cache for the next address; in a random order, waiting for memory is most of the time of a lookup.
 */
function neighboursFirst(addresses: readonly Address[]): Uint32Array {
  const count = addresses.length;
  // One number holds both the place and the index, so that the sort needs no callback.
  const keys = new Float64Array(count);
  for (let i = 0; i < count; i++) keys[i] = (Number(addresses[i]) >>> 4) * count + i;
  keys.sort();
  const order = new Uint32Array(count);
  for (let i = 0; i < count; i++) order[i] = (keys[i] as number) % count;
  return order;
}

/** As they come, so that another program can ask and wait for each answer. Nobody waits behind a file. */
async function* wordsOfStdin(): AsyncGenerator<string[]> {
  const input = fstatSync(0).isFile()
    ? createReadStream('', { fd: 0, autoClose: false, highWaterMark: FILE_BATCH_BYTES })
    : process.stdin;
  let unfinished = '';
  for await (const text of input.setEncoding('utf8')) {
    const words = (unfinished + text).split(SEPARATOR);
    unfinished = words.pop() ?? '';
    yield words;
  }
  if (unfinished) yield [unfinished];
}

/** Resolves when the bytes may be overwritten. The stream itself reports a failure. */
function write(bytes: Uint8Array): Promise<unknown> {
  return new Promise((resolve) => process.stdout.write(bytes, resolve));
}
