import type { Symbols } from '../../analysis/symbols.js';
import { ChromeTraceWriter } from '../../analysis/trace/chrome-trace.js';
import { buildProfile, foldedStacks } from '../../analysis/trace/profile.js';
import { FieldtraceError } from '../../model/errors.js';
import { parseWord } from '../../model/hex.js';
import type { FieldRecord } from '../../model/records.js';
import { printable } from './printable.js';

export interface Printer {
  format(records: readonly FieldRecord[]): string;
  end?(): string;
}

export function chromeTracePrinter(title: string): Printer {
  const writer = new ChromeTraceWriter(title);
  let events = 0;
  return {
    format: (records) =>
      records
        .map((record) => (record.type === 'trace' ? (events++ === 0 ? writer.begin() : '') + writer.add(record) : ''))
        .join(''),
    end() {
      if (events > 0) return writer.end();
      throw new FieldtraceError(
        'bad-input',
        'There are no trace events. Give a CTF trace its --metadata, or an SWO capture --format itm.',
      );
    },
  };
}

export function foldedStacksPrinter(symbols: Symbols | undefined): Printer {
  const counts = new Map<string | undefined, number>();
  return {
    format(records) {
      for (const record of records) {
        if (record.type !== 'trace' || record.name !== 'pc_sample') continue;
        const pc = typeof record.fields.pc === 'string' ? record.fields.pc : undefined;
        counts.set(pc, (counts.get(pc) ?? 0) + 1);
      }
      return '';
    },
    end() {
      if (counts.size === 0)
        throw new FieldtraceError(
          'bad-input',
          'There are no samples of the program counter. Turn on PC sampling in the DWT.',
        );
      const addresses = [...counts].map(([pc, samples]) => ({
        pc,
        samples,
        frames: (pc && symbols?.symbolize(parseWord(pc)).frames) || [],
      }));
      return `${foldedStacks(buildProfile(addresses)).map(printable).join('\n')}\n`;
    },
  };
}
