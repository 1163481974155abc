import { expect, it } from 'vitest';
import { contentOf } from '../files/content.js';
import { checkImage } from './image-check.js';

const check = (bytes, version) => checkImage(contentOf(bytes), version);

/** As `imgtool sign --header-size 0x200` lays it out, with 40 bytes for the TLVs. */
function mcuboot(major, minor, revision, build) {
  const image = Buffer.alloc(0x200 + 1000 + 40);
  image.write('3db8f3960000000000020000e8030000', 'hex');
  image.set([major, minor], 20);
  image.writeUInt16LE(revision, 22);
  image.writeUInt32LE(build, 24);
  return image;
}

function esp(version) {
  const image = Buffer.alloc(1000);
  image.write('e906022f', 'hex');
  image.write('3254cdab', 32, 'hex');
  image.write(version, 48, 32);
  image.write('project', 80);
  return image;
}

it.each([
  [
    mcuboot(1, 2, 300, 0),
    '1.2.300',
    ['1.2.300', 'v1.2.300', '1.2.300-rc1', '1.2.300+0', '1.2.300+g12ab'],
    ['1.2.30', 'nightly'],
  ],
  [mcuboot(1, 2, 0, 7), '1.2.0+7', ['1.2', '1.2.0', '1.2.0+7', '1.2.0.7', '1.2.0-rc1+7'], ['1.2.0+8', '1.3.0']],
  [mcuboot(0, 0, 0, 0), '0.0.0', [], ['1.0.0']],
  [esp('v2.1.0'), 'v2.1.0', ['2.1.0', 'v2.1.0'], ['2.1.0-rc1', '2.1']],
  [esp('9'.repeat(32)), '9'.repeat(32), ['9'.repeat(40)], ['9']],
])("reads an image's own version, and warns of another: %#", async (image, imageVersion, same, others) => {
  for (const version of same) expect(await check(image, version)).toEqual({ imageVersion });
  for (const version of others)
    expect((await check(image, version)).warning).toContain(`it is ${imageVersion}, and was uploaded as ${version}.`);
});

it.each([
  [Buffer.from('\x7fELF\x01\x01\x01'.padEnd(52, '\0')), 'This file is ELF'],
  [Buffer.from('\ufeff:020000040001F9\r\n'), 'This file is Intel HEX'],
  [Buffer.from('UF2\n'.padEnd(512, '\0')), 'This file is UF2'],
  [mcuboot(1, 0, 0, 0).subarray(0, 900), 'cut short'],
])('warns of a file that no bootloader starts: %#', async (file, words) => {
  expect((await check(file, '1.0.0')).warning).toContain(words);
});

it('says nothing of other files, and takes any part of a header', async () => {
  expect(await check(Buffer.alloc(200, 0xe9), '1.0.0')).toEqual({});
  for (const image of [mcuboot(1, 0, 0, 0), esp('1.0.0')])
    for (let size = 0; size < 130; size++)
      expect([undefined, '1.0.0']).toContain((await check(image.subarray(0, size), '1.0.0')).imageVersion);
});
