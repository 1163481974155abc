import { words } from './zephyr-text.js';

const STRINGS = {
  4096: 'level %d of %u, %s',
  4200: 'mixed %c %lld %.2f %*d',
  4300: '*** Booting Zephyr OS build 4.0 ***\n',
  4400: 'half ',
  4500: 'a line\n',
  4600: Buffer.from('21 °C').toString('latin1'),
  4700: '%s',
};

export const dictionaryFile = (version = 3) =>
  Buffer.from(
    JSON.stringify({
      version,
      arch: 'arm',
      target: { bits: 32, little_endianness: true },
      log_subsys: { log_instances: { 1: { name: 'tank' } } },
      string_mappings: STRINGS,
    }),
  );

/** `args` follow the format's address. Each of `strings` replaces the pointer at its place in words. */
export function message(
  level: number,
  format: number,
  { args = Buffer.alloc(0), strings = {}, data = Buffer.alloc(0), version = 3 } = {},
) {
  const appended = Object.entries(strings).map(([place, text]) =>
    Buffer.concat([Buffer.of(Number(place)), Buffer.from(`${text}\0`)]),
  );
  const contents = Buffer.concat([
    Buffer.of(2 + args.length / 4, appended.length, 0, 0),
    words(format),
    args,
    ...appended,
  ]);
  const head =
    version === 3
      ? Buffer.concat([Buffer.of(level << 4), Buffer.from(Uint16Array.of(contents.length, data.length).buffer)])
      : words((level << 3) | (contents.length << 6) | (data.length << 16) | 0xa0000000);
  return Buffer.concat([Buffer.of(0), head, words(1, 1250), contents, data]);
}

export const tankLevel = (level: number, version = 3) =>
  message(3, 4096, { args: words(level, 9, 0), strings: { 4: 'falling' }, version });
export const asHex = (bytes: Buffer) => Buffer.from(`##ZLOGV1##${bytes.toString('hex')}`);
