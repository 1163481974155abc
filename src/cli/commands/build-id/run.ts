import { readFileSync, writeFileSync } from 'node:fs';
import { FieldtraceError } from '../../../model/errors.js';
import { bytesToHex } from '../../../model/hex.js';
import { buildIdOf } from '../../../symbols/elf/build-id.js';
import { LoadImage } from '../../../symbols/images/load-image.js';
import { aboutFile } from '../../files.js';

interface ImageFile {
  path: string;
  image: LoadImage;
}

function about<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw aboutFile(path, error);
  }
}

export function buildId(paths: string[], { write, json }: { write?: boolean; json?: boolean }): void {
  const files = paths.map((path) => ({ path, image: about(path, () => new LoadImage(readFileSync(path))) }));
  if (write) writeIds(files);
  for (const { path, image } of files) {
    const { id, source } = about(path, () => identify(image));
    console.log(json ? JSON.stringify({ file: path, buildId: id, source }) : `${id}  ${path}  (${source})`);
  }
}

function identify({ descriptorId, gnuId, elf }: LoadImage): { id: string; source: string } {
  if (descriptorId?.some(Boolean)) return { id: bytesToHex(descriptorId), source: 'descriptor' };
  if (elf && (gnuId || !descriptorId)) return { id: buildIdOf(elf), source: gnuId ? 'gnu' : 'hash' };
  const message = descriptorId
    ? 'Its build ID descriptor is still empty. Fill it in with --write.'
    : 'It has no build ID descriptor. Ask the .elf file, or add FT_DEFINE_BUILD_DESCRIPTOR to the firmware.';
  throw new FieldtraceError('bad-input', message);
}

/** Nothing is written unless every file can take the ID. */
function writeIds(files: readonly ImageFile[]): void {
  for (const { path, image } of files) about(path, () => image.requireIdAddress());
  // The ELF file has no gap filling, on which the others may differ.
  const reference = files.find(({ image }) => image.elf) ?? (files[0] as ImageFile);
  const other = files.find(({ image }) => !image.contains(reference.image));
  if (other)
    throw new FieldtraceError(
      'bad-input',
      `${other.path} is not the same firmware as ${reference.path}. Build both again.`,
    );
  const id = reference.image.computeId();
  for (const { path, image } of files) {
    image.writeId(id);
    about(path, () => writeFileSync(path, image.serialize()));
  }
}
