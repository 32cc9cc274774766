import { pipeline, type Readable } from 'node:stream';
import { promisify } from 'node:util';
import { brotliCompress, constants, createBrotliCompress, createGzip, gzip } from 'node:zlib';
import { BoundedCache } from '../../base/cache.js';
import type { HttpRequest } from './replies.js';

export type Encoding = 'br' | 'gzip';

const SMALLEST_COMPRESSED = 1024;

function bestOf(header: string): Encoding | null {
  const weights = new Map<string, number>();
  for (const entry of header.toLowerCase().split(',')) {
    const [name = '', weight = 'q=1'] = entry.split(';');
    weights.set(name.trim(), Number(weight.trim().slice(2)) || 0);
  }
  const [br = 0, gzip = 0] = ['br', 'gzip'].map((name) => weights.get(name) ?? weights.get('*'));
  if (br > 0 && br >= gzip) return 'br';
  return gzip > 0 ? 'gzip' : null;
}

/** Browsers send only a few different headers. */
const choices = new BoundedCache<string, Encoding | null>(64);

/** The best encoding that the client takes, if a body of this length is worth one. */
export function encodingFor(request: HttpRequest, length: number): Encoding | undefined {
  const header = length < SMALLEST_COMPRESSED ? undefined : request.header('accept-encoding');
  if (!header) return undefined;
  return choices.get(header) ?? choices.set(header, bestOf(header)) ?? undefined;
}

// Brotli's default quality is meant for files that are compressed once, and takes a hundred times longer.
const QUALITY = { [constants.BROTLI_PARAM_QUALITY]: 4 };
const COMPRESSORS: Record<Encoding, (body: Buffer) => Promise<Buffer>> = {
  br: (body) => promisify(brotliCompress)(body, { params: QUALITY }),
  gzip: (body) => promisify(gzip)(body),
};

/** A copy that keeps no larger buffer alive, as a view of a pipe's chunk or of zlib's output would. */
export function ownCopy(bytes: Buffer): Buffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  bytes.copy(copy);
  return copy;
}

const compressed = new BoundedCache<string, { body: Buffer; bytes: Promise<Buffer> }>(16 * 1024 * 1024);

/** Compresses off the main thread. Most requests get the bytes that an earlier one got, so those are kept. */
export function compress(body: Buffer, encoding: Encoding, etag: string): Promise<Buffer> {
  const key = encoding + etag;
  const known = compressed.get(key);
  // Two bodies can have one checksum.
  if (known?.body.equals(body)) return known.bytes;
  const bytes = COMPRESSORS[encoding](body).then(ownCopy);
  return compressed.set(key, { body: ownCopy(body), bytes }, 2 * body.length + 1024).bytes;
}

/** Destroying either stream destroys the other. */
export function compressStream(body: Readable, encoding: Encoding): Readable {
  // A window of 256 kB in place of 4 MB keeps many downloads at once small.
  const params = { ...QUALITY, [constants.BROTLI_PARAM_LGWIN]: 18 };
  return pipeline(body, encoding === 'br' ? createBrotliCompress({ params }) : createGzip(), () => {});
}
