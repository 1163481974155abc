import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { scratchFolder } from '../../../../test/support/scratch.js';
import { sourceUrlOf, sourceUrlTemplate } from '../../../model/source-url.js';
import { findSources, readSources } from './sources.js';

const root = scratchFolder();
const app = join(root, 'app');
const pathsOf = (named) => findSources(app, named).map(({ path }) => path);

beforeAll(() => {
  for (const path of ['app/src/main.c', 'app/src/pump.c', 'app/util.c', 'app/unnamed.c', 'app-2/util.c', 'secret.c']) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), path);
  }
  writeFileSync(join(app, 'table.bin'), Buffer.of(1, 0));
  symlinkSync(join(root, 'secret.c'), join(app, 'link.c'));
  symlinkSync(join(root, 'app-2'), join(app, 'vendor'));
});

it('takes the named files below the folder, and none that a link or .. leads to outside it', () => {
  const outside = ['link.c', '../secret.c', 'vendor/util.c', 'vendor/../secret.c', '../app-2/util.c', 'src'];
  expect(pathsOf([`${app}/src/../src/main.c`, ...outside.map((path) => `${app}/${path}`)])).toEqual(['src/main.c']);
  expect(pathsOf(['../secret.c', 'link.c', 'vendor/util.c', './src/pump.c'])).toEqual(['src/pump.c']);
});

it("finds the root of a build on another machine, and does not take a library's file for one of the same name", () => {
  expect(pathsOf(['/ci/src/main.c', '/sdk/lib/util.c', '/ci/build/../src/pump.c'])).toEqual([
    'src/main.c',
    'src/pump.c',
  ]);
  expect(pathsOf(['C:\\work\\src\\main.c'])).toEqual(['src/main.c']);
});

it('leaves out what is no text', () => {
  expect(readSources(findSources(app, ['util.c', 'table.bin']))).toEqual({
    texts: { 'util.c': 'app/util.c' },
    leftOut: ['table.bin'],
  });
});

it('a path stays a path in a link', () => {
  const template = sourceUrlTemplate('https://git.example/src/{path}#lines-{line}');
  expect(sourceUrlOf(template, '../a b/{line}?#$&.c', 7)).toBe(
    'https://git.example/src/a%20b/%7Bline%7D%3F%23%24%26.c#lines-7',
  );
});
