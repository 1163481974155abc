/** ESP-IDF prints 8 or more digits of a hash. Fewer would match the wrong file too often. */
export const MIN_BUILD_ID_PREFIX = 8;
const MAX_SHORT_ID = 16;

/** Whether what a device calls its build is the beginning of a file's build ID, or of the SHA-256 of the file. */
export function namesBuild(reported: string, buildId: string, sha256: () => string): boolean {
  if (reported.length < MIN_BUILD_ID_PREFIX) return reported === buildId;
  return buildId.startsWith(reported) || sha256().startsWith(reported);
}

/** ferrite's 64-bit id is often the time of the build, so a file that lacks it may still be the right one. */
export function isConclusive(reported: string): boolean {
  return reported.length !== MAX_SHORT_ID;
}
