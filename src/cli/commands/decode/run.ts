import { basename } from 'node:path';
import { createDecoder } from '../../../formats/registry.js';
import { type DecodingOptions, loadDecoding } from '../../decoding.js';
import { aboutFile, openInput, sizeOfInput } from '../../files.js';
import { LocalSources } from '../../local-sources.js';
import { print } from '../../output.js';
import { megabytes, startProgress } from '../../progress.js';
import { printable } from '../../terminal/printable.js';
import { RecordPrinter } from '../../terminal/record-printer.js';
import { chromeTracePrinter, foldedStacksPrinter, type Printer } from '../../terminal/trace-printers.js';

export interface DecodeOptions extends DecodingOptions {
  json?: boolean;
  chromeTrace?: boolean;
  foldedStacks?: boolean;
}

export async function decode(file: string, given: DecodeOptions): Promise<void> {
  const { options, elf: { symbols } = {} } = await loadDecoding(given);
  const decoder = createDecoder(options);
  // Where the records scroll by on the terminal, they are the progress.
  const progress = process.stderr.isTTY && !process.stdout.isTTY ? startProgress() : undefined;
  const onWarning = (message: string): void => {
    progress?.end();
    console.error(message);
  };
  const { json, variables } = given;
  let printer: Printer = new RecordPrinter({ json, variables, symbols, sources: LocalSources.for(given), onWarning });
  if (given.chromeTrace) printer = chromeTracePrinter(basename(file));
  if (given.foldedStacks) printer = foldedStacksPrinter(symbols);
  let size = 0;
  try {
    const total = sizeOfInput(file);
    for await (const chunk of openInput(file)) {
      size += chunk.length;
      await print(printer.format(decoder.push(chunk)));
      if (total) progress?.show(() => progressText(file, size, total));
    }
    await print(printer.format(decoder.end()) + (printer.end?.() ?? ''));
  } catch (error) {
    throw aboutFile(file, error);
  } finally {
    progress?.end();
  }
  if (size === 0) console.error(`${file === '-' ? 'The input' : file} is empty.`);
}

function progressText(file: string, done: number, total: number): string {
  // A log may grow while it is read.
  const size = Math.max(done, total);
  return `${Math.floor((100 * done) / size)}% of ${megabytes(size)}: ${printable(basename(file))}`;
}
