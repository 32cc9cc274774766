import { closeSync, openSync, readSync } from 'node:fs';
import { crc32 } from 'node:zlib';

export const checksumOf = (length: number, crc: number): string => `${length.toString(36)}-${crc.toString(36)}`;

const chunk = Buffer.allocUnsafeSlow(65_536);

export function checksumOfFile(path: string): string {
  const descriptor = openSync(path, 'r');
  try {
    let [length, crc] = [0, 0];
    for (let count = readSync(descriptor, chunk); count > 0; count = readSync(descriptor, chunk)) {
      length += count;
      crc = crc32(chunk.subarray(0, count), crc);
    }
    return checksumOf(length, crc);
  } finally {
    closeSync(descriptor);
  }
}
