/** FNV-1a over the UTF-16 code units, as a signed 32-bit number. Stored data depends on it, so it never changes. */
export function textHash(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}
