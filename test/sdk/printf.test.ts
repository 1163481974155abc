import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decode, loadSymbols } from '../../src/index.js';
import { describeWith } from '../support/describe-with.js';
import { scratchFolder } from '../support/scratch.js';
import { buildOnHost } from '../support/sdk.js';

const LENGTHS = { hh: 'signed char', h: 'short', '': 'int', l: 'long', ll: 'long long', z: 'size_t', j: 'intmax_t' };

const integer = fc
  .tuple(
    fc.constantFrom(...Object.keys(LENGTHS)),
    fc.constantFrom(...'diuoxX'),
    fc.oneof(fc.bigInt(-20n, 20n), fc.bigInt(-(2n ** 63n), 2n ** 63n)),
  )
  .map(([length, letter, value]) => [length + letter, `(${LENGTHS[length]})${BigInt.asUintN(64, value)}ull`]);
const real = fc
  .tuple(
    fc.constantFrom(...'fFeEgGaA'),
    fc.oneof(
      fc.double(),
      fc.integer({ min: -4000, max: 4000 }).map((n) => n / 8),
      fc.constantFrom(0, -0, 0.5, 2.5, 9.9999999, 1e22, Number.NaN, -Infinity),
    ),
  )
  .map(([letter, value]) => [letter, `real(${new BigUint64Array(Float64Array.of(value).buffer)[0]}ull)`]);
const other = fc.constantFrom(['s', '"text"'], ['s', '""'], ['s', 'name'], ['c', "'q'"]);

/** A format, and its arguments as C. */
const call = fc
  .tuple(
    fc.oneof(integer, real, other),
    fc.subarray([...'-+ #0']),
    fc.constantFrom('', '', '7', '24', '*'),
    fc.constantFrom('', '', '.', '.0', '.1', '.3', '.17', '.*'),
    fc.integer({ min: -9, max: 9 }),
  )
  .map(([[conversion, argument], flags, width, precision, star]) => {
    const stars = [width, precision].filter((part) => part.includes('*')).map(() => star);
    return [`"[%${flags.join('')}${width}${precision}${conversion}]"`, ...stars, argument].join(', ');
  });

const FIXED = [
  '"100%%"',
  '"%p %p", (void *)0x20001234, (void *)0',
  '"%f %d %lld %s", 1.5f, (char)-3, 1ll << 40, name',
  // These end in no NUL, so ASan stops a read past the precision.
  '"%.*s|%.4s|%-6.3s|%*.*s|%.s|%.0s", 4, ssid, ssid, ssid, 7, 2, ssid, ssid, ssid',
  '"100%% of %hhd.%lld %.2f, %.*s and %s", (char)1, 2ll, 0.5, 0, ssid, name',
  '"%.*d %s %.*s %.*s", 0, 3, name, -1, name, 4, (const uint8_t *)ssid',
  '"%d%d%d%d%d%d%d%d%d%d", 0, 1, 2, 3, 4, 5, 6, 7, 8, 9',
];

describeWith(['gcc'], 'compact logs', () => {
  const folder = scratchFolder();

  it("expand to what the C library's printf writes", () => {
    const calls = [...FIXED, ...fc.sample(call, 1500)];
    const source = `#include "rig.h"
      static double real(uint64_t bits) { double value; memcpy(&value, &bits, 8); return value; }
      #define BOTH(...) FT_LOG(FT_INFO, __VA_ARGS__); ft_log_print(rig_putc); putchar('='); printf(__VA_ARGS__); puts("");
      static void all(void) { char name[] = "array", ssid[4] = {104, 111, 109, 101}; ${calls.map((text) => `BOTH(${text})`).join('\n')} }
      const rig_test rig_tests[] = {{"all", all}, {0, 0}};`;
    writeFileSync(join(folder, 'all.c'), source);
    const output = buildOnHost(join(folder, 'all'), ['-O0', '-Wno-format', join(folder, 'all.c')])('all');
    const symbols = loadSymbols(readFileSync(join(folder, 'all')));
    const messages = decode(output).map((record) => symbols.expand(record).message);
    const differing = calls
      .map((text, i) => [text, `=${messages[2 * i]}`, messages[2 * i + 1]])
      .filter(([, ours, libc]) => ours !== libc);
    expect(messages).toHaveLength(calls.length * 2);
    expect(differing).toEqual([]);
  });
});
