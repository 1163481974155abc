import { FieldtraceError } from '../../model/errors.js';
import { readElf } from '../files.js';
import { printable } from '../terminal/printable.js';
import { JsonAnswers, TextAnswers } from './symbolize-answers.js';

const ADDRESS = /^(?:0x)?([0-9a-f]{1,16})$/i;
const SEPARATOR = /[\s,]+/;

export async function symbolize(addresses: string[], options: { elf: string; json?: boolean }): Promise<void> {
  const notAnAddress = (word: string): string => `"${word}" is not an address. Write it in hex, like 0x59c.`;
  const wrong = addresses.find((word) => !ADDRESS.test(word));
  if (wrong !== undefined) throw new FieldtraceError('usage', notAnAddress(wrong));
  const { symbols } = await readElf(options.elf);
  const answers = options.json ? new JsonAnswers() : new TextAnswers();

  for await (const words of addresses.length > 0 ? [addresses] : wordsOfStdin()) {
    for (const word of words) {
      const digits = ADDRESS.exec(word)?.[1];
      if (digits === undefined) {
        console.error(`fieldtrace: ${printable(notAnAddress(word))}`);
        process.exitCode = 1;
        continue;
      }
      answers.add(symbols.symbolize(digits.length <= 13 ? Number.parseInt(digits, 16) : BigInt(`0x${digits}`)));
    }
    await answers.print();
  }
}

/** As they come, so that another program can ask and wait for each answer. */
async function* wordsOfStdin(): AsyncGenerator<string[]> {
  let unfinished = '';
  for await (const text of process.stdin.setEncoding('utf8')) {
    const words = (unfinished + text).split(SEPARATOR);
    unfinished = words.pop() ?? '';
    yield words.filter(Boolean);
  }
  if (unfinished) yield [unfinished];
}
