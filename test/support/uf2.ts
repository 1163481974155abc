/** As uf2conv.py lays a file out: a family ID in each block, and the last payload padded with zeros. */
export function toUf2(image: Uint8Array, payloadBytes = 256, start = 0x10000000) {
  const count = Math.ceil(image.length / payloadBytes);
  const file = Buffer.alloc(count * 512);
  for (let i = 0; i < count; i++) {
    const header = [0x0a324655, 0x9e5d5157, 0x2000, start + i * payloadBytes, payloadBytes, i, count, 0xe48bff56];
    for (const [k, word] of header.entries()) file.writeUInt32LE(word, i * 512 + k * 4);
    file.set(image.subarray(i * payloadBytes, (i + 1) * payloadBytes), i * 512 + 32);
    file.writeUInt32LE(0x0ab16f30, i * 512 + 508);
  }
  return file;
}
