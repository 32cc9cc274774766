import type { FileHandle } from 'node:fs/promises';

/** V8's minor collector frees strings of this size. Larger ones raise peak memory. */
export const CHUNK_BYTES = 64 * 1024;

/** Part of an open file, read one chunk ahead. Unlike a read stream, it leaves the file open if its reader stops early. */
export async function* chunksOf(handle: FileHandle, start = 0, end = Number.POSITIVE_INFINITY): AsyncIterable<Buffer> {
  const readAt = (position: number): Promise<{ buffer: Buffer; bytesRead: number }> => {
    const length = Math.min(CHUNK_BYTES, end - position);
    const reading = handle.read(Buffer.allocUnsafe(length), 0, length, position);
    // A reader that stops early never awaits the chunk that was read ahead.
    reading.catch(() => {});
    return reading;
  };
  let position = start;
  for (let next = readAt(position); ; ) {
    const { buffer, bytesRead } = await next;
    if (bytesRead === 0) return;
    position += bytesRead;
    next = readAt(position);
    yield buffer.subarray(0, bytesRead);
  }
}
