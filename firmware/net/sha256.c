/* SHA-256 as FIPS 180-4 has it, written for size. */
#include "update.h"

#define BLOCK_BYTES 64
#define LENGTH_BYTES 8

static const uint32_t ROUND_CONSTANTS[64] = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
};

static uint32_t rotate(uint32_t word, int bits) {
  return word >> bits | word << (32 - bits);
}

static void compress(uint32_t state[8], const uint8_t *block) {
  uint32_t w[16], v[8];
  memcpy(v, state, sizeof v);
  for (int t = 0; t < 64; t++, block += t < 16 ? 4 : 0) {
    if (t < 16) {
      w[t] = (uint32_t)block[0] << 24 | (uint32_t)block[1] << 16 | (uint32_t)block[2] << 8 | block[3];
    } else {
      uint32_t a = w[(t + 1) & 15], b = w[(t + 14) & 15];
      w[t & 15] += (rotate(a, 7) ^ rotate(a, 18) ^ a >> 3) + w[(t + 9) & 15] + (rotate(b, 17) ^ rotate(b, 19) ^ b >> 10);
    }
    uint32_t choice = (v[4] & v[5]) ^ (~v[4] & v[6]), majority = (v[0] & v[1]) ^ (v[0] & v[2]) ^ (v[1] & v[2]);
    uint32_t t1 = v[7] + (rotate(v[4], 6) ^ rotate(v[4], 11) ^ rotate(v[4], 25)) + choice + ROUND_CONSTANTS[t] + w[t & 15];
    uint32_t t2 = (rotate(v[0], 2) ^ rotate(v[0], 13) ^ rotate(v[0], 22)) + majority;
    for (int i = 7; i > 0; i--) v[i] = v[i - 1];
    v[4] += t1;
    v[0] = t1 + t2;
  }
  for (int i = 0; i < 8; i++) state[i] += v[i];
}

bool ft_sha256(bool (*read)(uint32_t offset, void *data, size_t size), uint32_t size, uint8_t digest[32]) {
  uint32_t state[8] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};
  uint8_t *block = ft_scratch;
  for (uint32_t offset = 0; offset < size + 1 + LENGTH_BYTES; offset += BLOCK_BYTES) {
    uint32_t count = offset >= size ? 0 : size - offset < BLOCK_BYTES ? size - offset : BLOCK_BYTES;
    /* Whole blocks, since some flash reads only whole words. The slot is written up to a multiple of them. */
    if (count && !read(offset, block, BLOCK_BYTES)) return false;
    memset(block + count, 0, BLOCK_BYTES - count);
    if (offset <= size && count < BLOCK_BYTES) block[count] = 0x80;
    if (offset + BLOCK_BYTES >= size + 1 + LENGTH_BYTES) {
      uint64_t bits = (uint64_t)size * 8;
      for (int i = 1; i <= LENGTH_BYTES; i++, bits >>= 8) block[BLOCK_BYTES - i] = (uint8_t)bits;
    }
    compress(state, block);
  }
  for (int i = 0; i < 32; i++) digest[i] = (uint8_t)(state[i / 4] >> (24 - i % 4 * 8));
  return true;
}
