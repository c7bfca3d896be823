// MD4, as RFC 1320 defines it. OpenSSL 3 leaves it out.

const BLOCK_BYTES = 64;

const ROUNDS = [
  {
    mix: (x: number, y: number, z: number): number => (x & y) | (~x & z),
    constant: 0,
    words: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15],
    shifts: [3, 7, 11, 19],
  },
  {
    mix: (x: number, y: number, z: number): number => (x & y) | (x & z) | (y & z),
    constant: 0x5a827999,
    words: [0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15],
    shifts: [3, 5, 9, 13],
  },
  {
    mix: (x: number, y: number, z: number): number => x ^ y ^ z,
    constant: 0x6ed9eba1,
    words: [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15],
    shifts: [3, 9, 11, 15],
  },
];

/** The digest in hexadecimal. */
export function md4(bytes: Uint8Array): string {
  const message = padded(bytes);
  let state = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476];
  for (let block = 0; block < message.length; block += BLOCK_BYTES) {
    let [a, b, c, d] = state;
    for (const { mix, constant, words, shifts } of ROUNDS) {
      for (let step = 0; step < words.length; step++) {
        const sum = (a + mix(b, c, d) + message.readInt32LE(block + 4 * words[step]) + constant) | 0;
        const shift = shifts[step % 4];
        a = d;
        d = c;
        c = b;
        b = (sum << shift) | (sum >>> (32 - shift));
      }
    }
    state = [(state[0] + a) | 0, (state[1] + b) | 0, (state[2] + c) | 0, (state[3] + d) | 0];
  }
  const digest = Buffer.alloc(16);
  state.forEach((word, at) => digest.writeInt32LE(word, 4 * at));
  return digest.toString('hex');
}

/** The bytes, a 1 bit, zeros, and their length in bits, in whole blocks. */
function padded(bytes: Uint8Array): Buffer {
  const message = Buffer.alloc(Math.ceil((bytes.length + 9) / BLOCK_BYTES) * BLOCK_BYTES);
  message.set(bytes);
  message[bytes.length] = 0x80;
  message.writeBigUInt64LE(BigInt(bytes.length) * 8n, message.length - 8);
  return message;
}
