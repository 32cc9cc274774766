import { encodePart } from '../../template/urls.js';

/** What a page gives for a request. */
export interface Answer {
  /** The whole Content-Type. Undefined for markup, whose type follows from its file's name. */
  type: string | undefined;
  headers: Record<string, string>;
  /** A stream holds a cursor: read it to the end, or call `return()`. */
  body: Buffer | AsyncIterableIterator<Buffer>;
}

/** A body up to this size is sent whole, with a length, and can be cached. */
const LARGEST_WHOLE = 256 * 1024;

/** Reads the start of a body now, so that a query which fails does so before any header has been sent. */
export async function started(pieces: AsyncGenerator<Buffer>): Promise<Answer['body']> {
  const early: Buffer[] = [];
  for (let length = 0; length <= LARGEST_WHOLE; ) {
    const { done, value } = await pieces.next();
    if (done) return Buffer.concat(early);
    early.push(value);
    length += value.length;
  }
  // Not a generator, whose return() would do nothing before its first next().
  const stream: AsyncIterableIterator<Buffer> = {
    next: async () => (early.length > 0 ? { done: false, value: early.shift() as Buffer } : pieces.next()),
    return: () => {
      early.length = 0;
      return pieces.return(undefined);
    },
    [Symbol.asyncIterator]: () => stream,
  };
  return stream;
}

export async function wholeBody({ body }: Answer): Promise<Buffer> {
  if (Buffer.isBuffer(body)) return body;
  const pieces: Buffer[] = [];
  for await (const piece of body) pieces.push(piece);
  return Buffer.concat(pieces);
}

/** The Content-Disposition of a download (RFC 6266). */
export function attachmentHeader(name: string): string {
  const plain = name.replace(/[^\w .-]/g, '_');
  const encoded = encodePart(name).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return `attachment; filename="${plain}"${plain === name ? '' : `; filename*=UTF-8''${encoded}`}`;
}
