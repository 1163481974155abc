/** Why a device gave an update up. After the first two it went back to its old image, which counts against the release. */
const WORDS = {
  reverted: 'the new image ran, and was not confirmed',
  'not-started': 'the bootloader refused the image, or it failed early in its start',
  'bad-checksum': 'three downloads had the wrong SHA-256',
  'too-large': "the image does not fit the device's slot",
  'flash-error': 'the slot could not be written',
  'wrong-version': 'the image runs, and calls itself by another version',
};
export type UpdateFailure = keyof typeof WORDS;

export function isRevert(failure: string): boolean {
  return failure === 'reverted' || failure === 'not-started';
}

/** A client of the user's own may give a reason of its own. */
export function describeUpdateFailure(failure: string): string {
  return Object.hasOwn(WORDS, failure) ? WORDS[failure as UpdateFailure] : failure;
}
