import * as glue from 'gecko-profiler-demangle/index_bg.js';
import { expect, it, vi } from 'vitest';
import { demangle } from './demangle.js';

vi.mock('gecko-profiler-demangle/index_bg.js', { spy: true });

it('goes on demangling after the library has failed on one name', () => {
  expect(demangle('_ZN5plant4tickEv')).toBe('plant::tick()');
  vi.mocked(glue.demangle_any).mockImplementationOnce(() => {
    throw new Error('unreachable');
  });
  expect(demangle('_ZN5plant4stopEv')).toBe('_ZN5plant4stopEv');
  expect(demangle('_ZN5plant5Valve4openEi')).toBe('plant::Valve::open(int)');
});
