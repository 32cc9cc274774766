// A download whose renderer is ended on account of another request, as for its slow query, goes on in another renderer.
// Its job runs again, and the bytes that were already sent are skipped. If those come out differently, because the
// database has changed, it fails: the visitor never gets parts of two different files.
import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import type { Abandon, Outcome } from '../jobs/jobs.js';

const MOST_RESUMPTIONS = 10;

/** Ends a stream that is not at fault. `cause` is what to report if it cannot be resumed. */
export class DisplacedError extends Error {
  override readonly cause: Error;

  constructor(cause: Error) {
    super(cause.message);
    this.cause = cause;
  }
}

type Rerun = (done: (outcome: Outcome) => void) => Abandon;

export class ResumedStream extends Readable {
  readonly #rerun: Rerun;
  /** Destroys the current stream, or abandons the job that is to supply the next one. */
  #release: () => void = () => {};
  #source: Readable | undefined;
  #sent = { length: 0, crc: 0 };
  #resumptions = 0;

  constructor(first: Readable, rerun: Rerun) {
    super();
    this.#rerun = rerun;
    this.#follow(first, undefined);
    first.pause();
  }

  override _read(): void {
    this.#source?.resume();
  }

  override _destroy(error: Error | null, destroyed: (error: Error | null) => void): void {
    this.#release();
    destroyed(error);
  }

  /** `lost` is why the stream before this one ended. */
  #follow(source: Readable, lost: Error | undefined): void {
    const expected = this.#sent;
    const skipped = { length: 0, crc: 0 };
    this.#source = source;
    this.#release = () => source.destroy();
    source.on('data', (piece: Buffer) => {
      if (source.destroyed) return;
      const known = piece.subarray(0, expected.length - skipped.length);
      skipped.length += known.length;
      if (known.length > 0) skipped.crc = crc32(known, skipped.crc);
      if (skipped.length < expected.length) return;
      if (skipped.crc !== expected.crc) this.destroy(lost);
      else if (known.length < piece.length) this.#send(piece.subarray(known.length));
    });
    source.on('end', () => (skipped.length < expected.length ? this.destroy(lost) : this.push(null)));
    source.on('error', (error) => (error instanceof DisplacedError ? this.#resume(error.cause) : this.destroy(error)));
  }

  #send(piece: Buffer): void {
    const { length, crc } = this.#sent;
    this.#sent = { length: length + piece.length, crc: crc32(piece, crc) };
    if (!this.push(piece)) this.#source?.pause();
  }

  #resume(lost: Error): void {
    if (this.destroyed || ++this.#resumptions > MOST_RESUMPTIONS) {
      this.destroy(lost);
      return;
    }
    this.#release = this.#rerun((outcome) => {
      if (outcome.kind === 'stream') this.#follow(outcome.body, lost);
      else this.destroy(outcome.kind === 'failed' ? outcome.error : lost);
    });
  }
}
