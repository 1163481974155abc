const VARYING = /[0-9a-f\x80-\uffff]+/g;

/**
 * A log line in lower case, without hex digits or anything beyond ASCII. A fleet's lines have few of these, which DuckDB
 * stores and searches once each, and a piece of a line always gives a piece of its skeleton. Stored data depends on it.
 */
export function skeletonOf(text: string): string {
  return text.toLowerCase().replace(VARYING, '');
}
