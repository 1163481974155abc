import { expect, it } from 'vitest';
import { itSurvivesDamage } from '../../../test/support/properties.js';
import { decode } from '../registry.js';

const recordsOf = (text: string) => decode(Buffer.from(text));

it.each([
  ['23.5', 23.5],
  ['1.10', 1.1],
  [' -4e2', -400],
  ['1.2.3', undefined],
  ['0x10', undefined],
  ['', undefined],
])('keeps the text %j, with the number %s', (value, number) => {
  expect(recordsOf(JSON.stringify({ a: value }))).toEqual([
    { type: 'metric', name: 'a', kind: 'string', value, number },
  ]);
});

it.each([
  ['NaN', 'NaN'],
  ['nan', 'NaN'],
  ['-nan(ind)', 'NaN'],
  ['inf', 'Infinity'],
  ['-Infinity', '-Infinity'],
])('loses no other value to %s', (word, value) => {
  expect(recordsOf(`{"a": ${word}, "b": [2,${word}], "c": ": nan,"}`).map((record) => record.value)).toEqual([
    value,
    2,
    value,
    ': nan,',
  ]);
});

itSurvivesDamage(() => Buffer.from('{"a":nan,"b":"21 \xb0C"}\n{"c":"\x95\\"}\n', 'latin1'));
