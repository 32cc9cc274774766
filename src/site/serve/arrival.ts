// Reads the body of one post. It is kept whole up to the limit, and from there on only as an excerpt.
import { Excerpt } from '../forms/controls/excerpt.js';
import type { Ending, HttpRequest } from '../http/replies.js';

/**
 * A body that is too large is still read, to recover its text. Reading stops after this many extra bytes, after this
 * much time, or at a pause this long.
 */
const EXCERPT = { bytes: 256 * 1024 * 1024, ms: 30_000, pauseMs: 1500 };

export class Arrival {
  readonly pieces: Uint8Array[] = [];
  /** Set once the body is known to be too large. */
  excerpt: Excerpt | undefined;
  /** The bytes that it holds. */
  size = 0;
  readonly #request: HttpRequest;
  readonly #limit: number;
  readonly #hasRoom: (growth: number) => boolean;
  #length = 0;
  #isOver = false;
  #deadline = 0;
  #pause: NodeJS.Timeout | undefined;
  #giveUp: (() => void) | undefined;

  /** `hasRoom` hears of each change of `size`, and says whether to read on. */
  constructor(request: HttpRequest, limit: number, hasRoom: (growth: number) => boolean) {
    this.#request = request;
    this.#limit = limit;
    this.#hasRoom = hasRoom;
  }

  read(): Ending | Promise<Ending> {
    const request = this.#request;
    if (Number(request.header('content-length')) > this.#limit) this.#startExcerpt();
    // A client that sends Expect: 100-continue is not a browser, so it is refused before it sends a body that is too
    // large.
    const reading = this.excerpt && request.header('expect') ? 'unwanted' : request.read((piece) => this.#take(piece));
    if (typeof reading === 'string') return this.#end(reading);
    return new Promise<Ending>((resolve) => {
      this.#giveUp = () => resolve('unwanted');
      void reading.then(resolve);
    }).then((ending) => this.#end(ending));
  }

  #take(piece: Uint8Array): boolean {
    if (this.#isOver) return false;
    this.#length += piece.length;
    if (!this.excerpt && this.#length > this.#limit) this.#startExcerpt();
    if (this.excerpt) this.excerpt.add(piece);
    else this.pieces.push(piece);
    this.#pause?.refresh();
    const before = this.size;
    this.size = this.excerpt?.size ?? this.#length;
    if (!this.#hasRoom(this.size - before)) return false;
    return !this.excerpt || (this.#length <= this.#limit + EXCERPT.bytes && performance.now() < this.#deadline);
  }

  #startExcerpt(): void {
    this.excerpt = new Excerpt(this.#request.header('content-type') as string, this.#limit);
    for (const piece of this.pieces.splice(0)) this.excerpt.add(piece);
    this.#deadline = performance.now() + EXCERPT.ms;
    this.#pause = setTimeout(() => this.#giveUp?.(), EXCERPT.pauseMs);
  }

  #end(ending: Ending): Ending {
    this.#isOver = true;
    clearTimeout(this.#pause);
    this.excerpt?.finish(ending === 'whole');
    return ending;
  }
}
