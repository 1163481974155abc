import { mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../../test/support/scratch.js';
import { findUnder, LocalSources } from './local-sources.js';
import { crashText } from './terminal/crash-text.js';

const root = scratchFolder();
const CODE = 'int poll(int n)\r\n{\r\n\tlog("\x1b[2J");\r\n\treturn 100 / n;\r\n}\r\n';

function write(path: string, text: string, changedAt: number) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), text);
  utimesSync(join(root, path), changedAt, changedAt);
  return join(root, path);
}

const elf = write('app/build/app.elf', '', 2000);
write('app/src/poll.c', CODE, 1000);
write('app/poll.c', 'another', 1000);

function report(...places: [string, number][]) {
  const frames = places.map(([file, line]) => ({ address: '0x10', function: 'poll', file, line, trust: 'cfi' }));
  return { type: 'crash', reason: 'Fault', cause: 'hard-fault', explanation: '', registers: {}, frames };
}

const shown = (crash, sources = new LocalSources(elf)) =>
  stripVTControlCharacters(crashText(sources.addTo(crash, false)));

describe('source lines', () => {
  it('surround the frame with the bug, mark the line of the others, and stay text', () => {
    const text = shown(report(['./src/poll.c', 4], [join(root, 'app/src/poll.c'), 1]));
    expect(text.split('\n').flatMap((line) => (line.includes('|') ? line.slice(8) : []))).toEqual([
      '  2 | {',
      '  3 |     log("\\x1b[2J");',
      '> 4 |     return 100 / n;',
      '  5 | }',
      '> 1 | int poll(int n)',
    ]);
    expect(text).not.toContain('newer');
  });

  it('follow an edit, and say once that the file is newer than the ELF file', () => {
    const [sources, crash] = [new LocalSources(elf), report(['src/edited.c', 1], ['src/edited.c', 1])];
    write('app/src/edited.c', 'before', 1000);
    expect(shown(crash, sources)).toContain('before');
    write('app/src/edited.c', 'after', 3000);
    expect(shown(crash, sources).match(/after|src\/edited\.c is newer than the ELF file/g)).toHaveLength(3);
  });

  it('are left out for a file that is gone, too short, or no plain file', () => {
    expect(
      shown(report(['src/gone.c', 1], ['src/poll.c', 99], ['/dev/zero', 1], [root, 1], ['a\0b', 1])),
    ).not.toContain('|');
  });

  it("are found in a tree that has moved, by the longest end of the build's path", () => {
    const app = join(root, 'app');
    expect(findUnder(app, 'C:\\ci\\work\\src\\poll.c')).toBe(join(app, 'src/poll.c'));
    expect(findUnder(join(app, 'build'), '../../app/poll.c')).toBeUndefined();
    expect(shown(report(['/ci/work/src/poll.c', 4]), new LocalSources(elf, app))).toContain('100 / n');
    expect(() => new LocalSources(elf, join(root, 'typo'))).toThrow('There is no such folder');
  });
});
