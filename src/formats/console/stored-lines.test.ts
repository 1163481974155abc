import { expect, it } from 'vitest';
import { PRINTOUTS } from '../../../test/support/cortex-m-reports.js';
import { ofType } from '../../../test/support/properties.js';
import { decode, decodeRawCrash } from '../registry.js';

it.each(PRINTOUTS)('the lines that are stored of %s give the same crash again', (_, text) => {
  const crashes = ofType(decode(Buffer.from(text)), 'crash');
  expect(crashes).not.toEqual([]);
  for (const { capture, reason, registers, frames } of crashes)
    expect(decodeRawCrash(capture.raw)).toMatchObject({ reason, registers, frames });
});
