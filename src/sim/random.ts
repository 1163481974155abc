/** Numbers from 0 up to 1. */
export type Random = () => number;

/** The same seed and stream give the same numbers, and streams do not disturb one another. */
export function seededRandom(seed: number, stream = ''): Random {
  let state = mix(seed);
  for (let i = 0; i < stream.length; i++) state = mix(state ^ stream.charCodeAt(i));
  return () => {
    state = (state + 0x9e3779b9) | 0;
    return mix(state) / 2 ** 32;
  };
}

/** MurmurHash3's finalizer. */
function mix(value: number): number {
  const first = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return (second ^ (second >>> 16)) >>> 0;
}

export function randomHex(random: Random, bytes: number): string {
  return Array.from({ length: bytes * 2 }, () => Math.floor(random() * 16).toString(16)).join('');
}
