import { Decoder } from './decoder.js';

/** Expands a block in Snappy's raw format, whose checksum has been verified. */
export function uncompress(input: Buffer): Buffer {
  const header = new Decoder(input);
  const output = Buffer.allocUnsafe(header.varint());
  let [from, to] = [header.at, 0];
  while (from < input.length) {
    const tag = input[from++];
    const kind = tag & 3;
    let length = (tag >>> 2) + 1;
    if (kind === 0) {
      if (length > 60) {
        const lengthBytes = length - 60;
        length = input.readUIntLE(from, lengthBytes) + 1;
        from += lengthBytes;
      }
      while (length-- > 0) output[to++] = input[from++];
      continue;
    }
    let distance = input[from++];
    if (kind === 1) {
      distance |= (tag >>> 5) << 8;
      length = ((tag >>> 2) & 7) + 4;
    } else {
      distance |= input[from++] << 8;
      if (kind === 3) distance |= (input[from++] << 16) | (input[from++] << 24);
    }
    // Byte by byte, because a copy may overlap its own output.
    for (; length > 0; length--, to++) output[to] = output[to - distance];
  }
  if (to !== output.length) throw new RangeError('A compressed block has the wrong length.');
  return output;
}
