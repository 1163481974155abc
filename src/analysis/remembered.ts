import type { FirmwareImage } from '../symbols/firmware-image.js';

const MAX_ENTRIES = 4096;

/** For work that depends on the ELF file alone, and that each of a fleet's crashes would repeat. */
export function remembered<Key, Result>(
  work: (image: FirmwareImage, key: Key) => Result,
): (image: FirmwareImage, key: Key) => Result {
  const byImage = new WeakMap<FirmwareImage, Map<Key, Result>>();
  return (image, key) => {
    const results = byImage.get(image) ?? new Map<Key, Result>();
    byImage.set(image, results);
    if (results.has(key)) return results.get(key) as Result;
    if (results.size >= MAX_ENTRIES) results.clear();
    const result = work(image, key);
    results.set(key, result);
    return result;
  };
}
