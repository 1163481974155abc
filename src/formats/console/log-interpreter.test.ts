import { expect, it } from 'vitest';
import { decode } from '../registry.js';

const typesIn = (text: string) => decode(Buffer.from(text), { format: 'console' }).map((record) => record.type);

it.each([
  ['<inf> main: *** Booting Zephyr OS build 4.3.0 ***', ['reboot', 'log']],
  ['I: *** BOOTING pump v1.0 ***', ['reboot', 'device', 'log']],
  ['W (12) rom: rst:0x1 (POWERON_RESET),boot:0x13', ['reboot', 'log']],
  ['I (30) app_init: Project name: pump', ['device', 'log']],
  ['I (31) app_init: App version: 1.0', ['device', 'log']],
  ['I (32) cpu_start: ELF file SHA256: 0123456789abcdef...', ['device', 'log']],
  ['I: main(): This is RIOT! (Version: 2024.01)', ['reboot', 'log']],
  ['<inf> coredump: #CD:00', ['log', 'skipped']],
])('finds what %j tells of, though its level is not error', (line, types) => {
  expect(typesIn(`${line}\r\n`)).toEqual(types);
});

it('counts lines without a cue towards the end of a report that is under way', () => {
  const types = typesIn(`E: >>> ZEPHYR FATAL ERROR 0: CPU exception\r\n${'I: carrying on\r\n'.repeat(30)}`);
  expect(types).toContain('crash');
  expect(types.at(-1)).toBe('log');
});
