import { createDecoder } from '../../formats/registry.js';
import { aboutFile, openInput, readElf } from '../files.js';
import { print } from '../output.js';
import { RecordPrinter } from '../terminal/record-printer.js';

export interface DecodeOptions {
  elf?: string;
  format?: string;
  json?: boolean;
}

export async function decode(file: string, { elf, format, json }: DecodeOptions): Promise<void> {
  const decoder = createDecoder({ format });
  const printer = new RecordPrinter({ json, symbols: elf === undefined ? undefined : (await readElf(elf)).symbols });
  let size = 0;
  try {
    for await (const chunk of openInput(file)) {
      size += chunk.length;
      await print(printer.format(decoder.push(chunk)));
    }
  } catch (error) {
    throw aboutFile(file, error);
  }
  await print(printer.format(decoder.end()));
  if (size === 0) console.error(`${file === '-' ? 'The input' : file} is empty.`);
}
