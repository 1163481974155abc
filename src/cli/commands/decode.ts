import { basename } from 'node:path';
import { createDecoder } from '../../formats/registry.js';
import { type DecodingOptions, loadDecoding } from '../decoding.js';
import { aboutFile, openInput } from '../files.js';
import { print } from '../output.js';
import { RecordPrinter } from '../terminal/record-printer.js';
import { chromeTracePrinter, foldedStacksPrinter, type Printer } from '../terminal/trace-printers.js';

export interface DecodeOptions extends DecodingOptions {
  json?: boolean;
  chromeTrace?: boolean;
  foldedStacks?: boolean;
}

export async function decode(file: string, given: DecodeOptions): Promise<void> {
  const { options, elf: { symbols } = {} } = await loadDecoding(given);
  const decoder = createDecoder(options);
  let printer: Printer = new RecordPrinter({ json: given.json, symbols });
  if (given.chromeTrace) printer = chromeTracePrinter(basename(file));
  if (given.foldedStacks) printer = foldedStacksPrinter(symbols);
  let size = 0;
  try {
    for await (const chunk of openInput(file)) {
      size += chunk.length;
      await print(printer.format(decoder.push(chunk)));
    }
    await print(printer.format(decoder.end()) + (printer.end?.() ?? ''));
  } catch (error) {
    throw aboutFile(file, error);
  }
  if (size === 0) console.error(`${file === '-' ? 'The input' : file} is empty.`);
}
