/** Addresses, long hex strings and numbers, but not the digit in a name such as i2c. */
const VARYING = /(?<![a-z\d])(?:0x[\da-f]+|(?=[a-f]*\d)[\da-f]{6,}(?![a-z\d])|\d+(?:[.:]\d+)*)/gi;
const MAX_LENGTH = 200;

/** A log line with # for each number, which is the same for all lines that one statement prints. */
export function logPattern(message: string): string {
  return message
    .slice(0, MAX_LENGTH)
    .replace(VARYING, '#')
    .replace(/(?<!\w)-#/g, '#')
    .trim();
}
