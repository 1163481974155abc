import { expect, it } from 'vitest';
import { fingerprintOf } from './fingerprint.js';

function key(cause: string, names: (string | object)[], extra = {}) {
  const frames = names.map((name) => ({
    address: '0x10',
    trust: 'cfi',
    ...(typeof name === 'string' ? { function: name } : name),
  }));
  return fingerprintOf({ cause, frames, ...extra }).key;
}

it('tells apart causes and callers', () => {
  const keys = [key('bus-error', ['a', 'b']), key('bus-error', ['a', 'c']), key('division-by-zero', ['a', 'b'])];
  expect(new Set(keys).size).toBe(3);
});

it.each([
  ['deeper callers', ['a', 'b', 'other']],
  ['the C library', ['memcpy', 'a', 'b']],
  ["Rust's panic machinery", ['rust_begin_unwind', 'core::panicking::panic_fmt', 'a', 'b']],
  ['the depth of a recursion', ['a', 'a', 'a', 'b']],
  ['parameters and template arguments', ['a<std::pair<int, int> >(int (*)(char)) const', '(anonymous namespace)::b()']],
  ['guessed frames', ['a', { function: 'junk', trust: 'scan' }, 'b']],
])('ignores %s', (_, names) => {
  expect(key('bus-error', names)).toBe(key('bus-error', ['a', 'b']));
});

it('ignores what a handler interrupted', () => {
  const over = (name) => key('bus-error', ['isr', { function: name, interrupted: true }]);
  expect(over('idle')).toBe(over('main'));
});

it('groups stack overflows by thread, wherever they strike', () => {
  expect(key('stack-overflow', ['a'], { thread: 'rx' })).toBe(key('stack-overflow', ['b'], { thread: 'rx' }));
  expect(key('stack-overflow', ['a'], { thread: 'rx' })).not.toBe(key('stack-overflow', ['a'], { thread: 'tx' }));
});

it('without symbols, tells panics and null calls apart by their caller', () => {
  for (const cause of ['panic', 'null-call']) {
    expect(key(cause, [{}, { address: '0x20' }])).not.toBe(key(cause, [{}, { address: '0x30' }]));
  }
});
