// HTTP/1.0, which nginx speaks by default, has no chunks. A body with no length ends where the connection closes, so one
// that breaks off looks whole. Such a body is therefore written to a temporary file first, to learn its length.
import { Readable } from 'node:stream';
import { Spool } from '../downloads/spool.js';

/** The most to spool before the reply starts. The time is half of what nginx waits for a reply by default. */
const BOUNDS = { bytes: 256 * 1024 * 1024, ms: 30_000 };

interface Spooled {
  /** The same bytes. Read it to its end or destroy it. */
  body: Readable;
  /** Undefined if the body passed a bound, or could not be written to disk. The rest of it is then streamed. */
  length: number | undefined;
}

/** Rejects if `source` fails or is destroyed meanwhile. */
export async function spooled(source: Readable, { bytes, ms } = BOUNDS): Promise<Spooled> {
  const spool = new Spool();
  const rest: AsyncIterableIterator<Buffer> = source[Symbol.asyncIterator]();
  const deadline = performance.now() + ms;
  let unwritten: Buffer | undefined;
  try {
    for (let next = await rest.next(); !next.done; next = await rest.next()) {
      const hasRoom = spool.length < bytes && performance.now() < deadline;
      if (hasRoom && (await spool.add(next.value))) continue;
      unwritten = next.value;
      break;
    }
  } catch (error) {
    spool.close();
    throw error;
  }
  async function* all(): AsyncGenerator<Buffer> {
    while (spool.length > 0) yield await spool.take();
    if (!unwritten) return;
    yield unwritten;
    yield* rest;
  }
  const body = Readable.from(all(), { objectMode: false }).once('close', () => {
    spool.close();
    source.destroy();
  });
  return { body, length: unwritten ? undefined : spool.length };
}
