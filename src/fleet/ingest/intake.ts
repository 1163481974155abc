import type { Decoded } from '../../formats/decoder.js';
import { FieldtraceError } from '../../model/errors.js';
import type { Admission } from './admission.js';
import { BYTES_PER_RECORD, FREE_EXPANSION_BYTES, MAX_EXPANSION, MAX_RECORDS_PER_UPLOAD } from './limits.js';
import { weightOf } from './weight.js';

/** What one upload decodes to, within the limits. It counts toward the server's memory until `release`. */
export class Intake {
  readonly items: Decoded[] = [];
  private weight = 0;
  /** The bytes by which items are larger than an ordinary record. */
  private excess = 0;

  constructor(
    private readonly admission: Admission,
    private readonly inputBytes: number,
  ) {}

  add(items: readonly Decoded[] = []): void {
    let weight = 0;
    for (const item of items) {
      this.items.push(item);
      if (item.type === 'sender') continue;
      const own = Math.ceil(weightOf(item));
      weight += own;
      this.excess += (own - 1) * BYTES_PER_RECORD;
    }
    const maxBytes = FREE_EXPANSION_BYTES + MAX_EXPANSION * this.inputBytes;
    if (this.excess > maxBytes)
      throw tooLarge(
        `expands to more than ${Math.round(maxBytes / 2 ** 20)} MiB, the limit for its size. Shorten the labels or texts that its records repeat`,
      );
    if (this.weight + weight > MAX_RECORDS_PER_UPLOAD)
      throw tooLarge(`is past the limit of ${MAX_RECORDS_PER_UPLOAD} records. Send it in parts`);
    this.weight += weight;
    this.admission.hold(weight);
  }

  release(): void {
    this.admission.release(this.weight);
  }
}

function tooLarge(problem: string): FieldtraceError {
  return new FieldtraceError('too-large', `The upload ${problem}.`);
}
