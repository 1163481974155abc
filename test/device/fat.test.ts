import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createFullDevice, FileError, FileSystem, RamDisk, VirtualClock } from '../../src/device/index.js';
import { FileDisk } from '../../src/device/node/index.js';
import { describeWith } from '../support/describe-with.js';
import { run } from '../support/firmware.js';
import { scratchFolder } from '../support/scratch.js';
import { findProgram } from '../support/system-packages.js';

const root = scratchFolder();
const tool = (name: string, args: string[], options = {}) =>
  run(findProgram(name), args, {
    env: { ...process.env, LC_ALL: 'C.UTF-8', TZ: 'UTC', MTOOLS_SKIP_CHECK: '1' },
    ...options,
  });
const pattern = (size: number, seed = 1) =>
  Buffer.from(Array.from({ length: size }, (_, i) => (i * seed + (i >> 8)) & 0xff));

function image(name: string, kibibytes: number) {
  writeFileSync(join(root, name), '');
  truncateSync(join(root, name), kibibytes * 1024);
  return join(root, name);
}

function mounted(disk, isNew = false) {
  const files = new FileSystem({ sd: disk }, new VirtualClock(Date.UTC(2026, 0, 31, 12, 30, 10)));
  if (isNew) files.format('sd');
  files.mount('sd');
  files.cd('/sd');
  return files;
}

/** The checker must have nothing to say but its version and its totals. */
const expectClean = (path: string) => expect(tool('fsck.fat', ['-n', path]).trim().split('\n')).toHaveLength(2);

describeWith(['dosfstools', 'mtools'], 'a FAT image', () => {
  it.each([
    ['FAT12', 1440, ['-F', '12']],
    ['FAT16', 16_384, ['-F', '16']],
    ['FAT16', 65_536, ['-F', '16', '-S', '2048', '-f', '1']],
    ['FAT32', 40_000, ['-F', '32']],
    ['FAT12', 200, undefined],
    ['FAT12', 4096, undefined],
    ['FAT16', 4200, undefined],
    ['FAT32', 530_000, undefined],
  ])('in %s of %i KiB, made by mkfs.fat %j or else by us, goes both ways with mtools', (type, size, flags) => {
    const path = image(`${type}-${size}`, size);
    if (flags) tool('mkfs.fat', [...flags, '-n', 'LABEL', path]);
    else new FileSystem({ sd: new FileDisk(path) }).format('sd');
    writeFileSync(join(root, 'theirs'), pattern(9000, 3));
    tool('mmd', ['-i', path, '::Their folder']);
    for (const name of ['Their folder/a rather long name, é.bin', 'short.txt'])
      tool('mcopy', ['-i', path, join(root, 'theirs'), `::${name}`]);

    const files = mounted(new FileDisk(path));
    expect([files.disks[0].usage.type, files.ls().map(({ name }) => name)]).toEqual([
      type,
      ['Their folder', 'short.txt'],
    ]);
    expect(Buffer.from(files.read('THEIR FOLDER/a rather long name, é.bin'))).toEqual(pattern(9000, 3));
    for (const folder of ['logs', 'logs/温度']) files.mkdir(folder);
    for (let i = 0; i < 40; i++) files.write(`logs/温度/measurement ${i}.csv`, `${i}\n`);
    for (let i = 0; i < 40; i += 3) files.rm(`logs/温度/measurement ${i}.csv`);
    files.write('short.txt', 'shorter');
    files.write('logs/BIG.BIN', pattern(70_000));
    files.write('logs/BIG.BIN', 'end', 70_010);

    expectClean(path);
    expect(tool('mtype', ['-i', path, '::logs/温度/measurement 38.csv'])).toBe('38\n');
    expect(tool('mtype', ['-i', path, '::short.txt'])).toBe('shorter');
    expect(
      tool('mtype', ['-i', path, '::logs/big.bin'], { encoding: 'buffer' }).equals(
        Buffer.concat([pattern(70_000), Buffer.alloc(10), Buffer.from('end')]),
      ),
    ).toBe(true);
    expect(tool('mdir', ['-i', path, '::logs'])).toMatch(/BIG +BIN +70013 2026-01-31 +12:30/);
  });

  it('is consistent, and holds what a model does, after any steps on a disk that fills up', () => {
    const name = fc.constantFrom('a', 'A long file name.txt', 'A long file name 2.txt', 'd', 'd/a', 'd/.hidden');
    const step = fc.tuple(fc.constantFrom('write', 'append', 'rm', 'mkdir'), name, fc.nat(20_000));
    fc.assert(
      fc.property(fc.array(step, { minLength: 20, maxLength: 40 }), (steps) => {
        const disk = new RamDisk(48 * 1024);
        const files = mounted(disk, true);
        const model = new Map();
        for (const [action, path, size] of steps) {
          try {
            if (action === 'rm' || action === 'mkdir') files[action](path);
            else files.write(path, pattern(size), action === 'append' ? 'end' : undefined);
            if (action === 'rm' || action === 'mkdir') model.delete(path);
            else
              model.set(
                path,
                Buffer.concat([(action === 'append' && model.get(path)) || Buffer.alloc(0), pattern(size)]),
              );
          } catch (error) {
            expect(error).toBeInstanceOf(FileError);
          }
        }
        for (const [path, bytes] of model) expect(bytes.equals(mounted(disk).read(path)), path).toBe(true);
        writeFileSync(join(root, 'model'), disk.bytes);
        expectClean(join(root, 'model'));
      }),
      { numRuns: 25 },
    );
  });

  it('is found behind a partition table, and left alone when read-only', () => {
    const path = image('partitioned', 2048);
    tool('mkfs.fat', ['--offset', '63', path, '1440']);
    const bytes = readFileSync(path);
    bytes.writeUInt32LE(63, 454);
    writeFileSync(path, bytes);
    mounted(new FileDisk(path)).write('a', 'b');
    const files = mounted(new FileDisk(path, { isReadOnly: true }));
    expect(() => files.rm('a')).toThrow('read-only');
    expect(tool('mtype', ['-i', `${path}@@${63 * 512}`, '::a'])).toBe('b');
  });
});

describe('files', () => {
  it('on a damaged disk give a FileError or data, and never hang', () => {
    const good = new RamDisk(40 * 1024);
    const files = mounted(good, true);
    files.mkdir('d');
    files.write('d/some file', pattern(3000));
    fc.assert(
      fc.property(
        fc.array(fc.tuple(fc.oneof(fc.nat(60), fc.integer({ min: 512, max: 530 }), fc.nat(4200)), fc.nat(255)), {
          minLength: 1,
        }),
        (edits) => {
          const disk = new RamDisk(good.bytes.slice());
          for (const [at, byte] of edits) disk.bytes[at] = byte;
          try {
            expect(mounted(disk).read('d/some file')).toBeInstanceOf(Uint8Array);
          } catch (error) {
            expect(error).toBeInstanceOf(FileError);
          }
        },
      ),
    );
  });

  it('can be opened, and each failure has its code', () => {
    const files = mounted(new RamDisk(64 * 1024), true);
    files.open('a', 'w').write('hello');
    files.open('a', 'a').write('!');
    const file = files.open('a', 'r+');
    file.write('J');
    expect([Buffer.from(file.read(99)).toString(), file.size]).toEqual(['ello!', 6]);
    files.mkdir('d');
    files.mkdir('d/e');
    const failures = [
      () => files.open('a').write('x'),
      () => files.open('b'),
      () => files.rm('d'),
      () => files.cd('a'),
      () => files.mkdir('A'),
      () => files.write('a?', ''),
      () => files.format('sd'),
    ];
    const codeOf = (attempt) => {
      try {
        attempt();
      } catch (error) {
        return error.code;
      }
    };
    expect(failures.map(codeOf)).toEqual([
      'closed',
      'not-found',
      'not-empty',
      'not-a-folder',
      'exists',
      'bad-name',
      'busy',
    ]);
  });

  it('are worked from the shell, which runs a script up to its failing line', async () => {
    const { shell } = createFullDevice({
      clock: new VirtualClock(Date.UTC(2026, 0)),
      disks: { ram: new RamDisk(64 * 1024) },
    });
    const steps = [
      'format ram',
      'mount ram',
      'mkdir /ram/etc',
      'cd /ram/etc',
      'write go fs pwd',
      'append go fs rm nothing',
      'ls',
      'cat go',
      'read go 2 3',
    ];
    const { output, failedLine } = await shell.runScript(
      [...steps.map((step) => `fs ${step}`), 'source go'].join('\n'),
    );
    expect([failedLine, ...output.replace(/ +/g, ' ').split('\n')]).toEqual([
      10,
      '2026-01-01 00:00:00 21 go',
      'fs pwd',
      'fs rm nothing',
      '00000003: 70 77 |pw |',
      '/ram/etc',
      'rm: etc/nothing: no such file or folder',
      'go:2: failed with -5',
      '',
    ]);
  });
});
