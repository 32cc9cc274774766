// A zip archive, written as it is read. The same entries always give the same bytes.
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { lazyPackage } from '../base/lazy.js';

const yazl = lazyPackage<typeof import('yazl')>('yazl');

/** By their paths in the archive. */
export type ZipContents = Readonly<Record<string, string | AsyncIterable<Buffer>>>;

/** Past this level, a sheet takes much longer to compress and gets hardly smaller. */
const COMPRESSION_LEVEL = 3;

/**
 * The archive in pieces. After a failure it lacks its index, so no program will open it as if it were complete. If the
 * consumer stops early, the streams in `contents` are closed.
 */
export async function* writeZip(contents: ZipContents): AsyncGenerator<Buffer> {
  const zip = new (yazl().ZipFile)();
  const output = zip.outputStream as Readable;
  // A DOS time is local, so this is the same one in every time zone.
  const options = { mtime: new Date(2000, 0, 1), forceDosTimestamp: true, compressionLevel: COMPRESSION_LEVEL };
  const sources: Readable[] = [];
  for (const [path, content] of Object.entries(contents)) {
    if (typeof content === 'string') zip.addBuffer(Buffer.from(content), path, options);
    else {
      const source = Readable.from(content, { objectMode: false }).on('error', (error) => output.destroy(error));
      sources.push(source);
      zip.addReadStream(source, path, options);
    }
  }
  zip.end();
  try {
    yield* output;
  } finally {
    await Promise.allSettled(sources.map((source) => finished(source.destroy())));
  }
}
