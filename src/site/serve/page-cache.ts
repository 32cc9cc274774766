// Rendered pages that may be sent again. A repeatable page is kept until the SQLite file changes, so it is never
// stale. Any other is kept only for the time that the user has chosen, if any.
import { BoundedCache } from '../../base/cache.js';
import type { Job } from '../jobs/jobs.js';
import type { Visitor } from '../plan/rendering.js';

const CAPACITY = 64 * 1024 * 1024;
/** One page must not push out all the others. */
const LARGEST_BODY = CAPACITY / 16;
/** An estimate of the bytes that an entry takes besides its body. */
const OVERHEAD = 2048;

/**
 * The key holds all that a page can read from the request. It is unambiguous, since no part before the grant can hold a
 * space, and the grant is JSON.
 */
export const keyOf = (path: string, { siteURL, search, grant = '', user = '' }: Visitor): string =>
  `${siteURL} ${path}${search} ${grant} ${user}`;

export class PageCache<Value> {
  readonly #entries = new BoundedCache<string, { value: Value; expiresAt: number }>(CAPACITY);
  readonly #keepMs: number;
  #epoch = 0;
  #edition = 0;

  constructor(keepMs: number) {
    this.#keepMs = keepMs;
  }

  /** Forgets every page if the database or the folder has changed, and says whether it did. */
  follow({ epoch, edition }: Pick<Job, 'epoch' | 'edition'>): boolean {
    if (epoch === this.#epoch && edition === this.#edition) return false;
    this.#epoch = epoch;
    this.#edition = edition;
    this.#entries.clear();
    return true;
  }

  get(key: string): Value | undefined {
    const entry = this.#entries.get(key);
    const isFresh = entry && (entry.expiresAt === Number.POSITIVE_INFINITY || entry.expiresAt > performance.now());
    return isFresh ? entry.value : undefined;
  }

  /** Whether the outcome of `job`, of this many bytes, may be kept. Not if the database has changed since it began. */
  takes({ epoch, edition }: Job, isRepeatable: boolean, length: number): boolean {
    const isCurrent = epoch === this.#epoch && edition === this.#edition;
    return isCurrent && (isRepeatable || this.#keepMs > 0) && length <= LARGEST_BODY;
  }

  /** A page's time runs from `startedAt`, when it was asked for. */
  set(key: string, value: Value, { isRepeatable, length, startedAt }: Entry): void {
    const expiresAt = isRepeatable ? Number.POSITIVE_INFINITY : startedAt + this.#keepMs;
    // The two compressed forms together are counted as one more body.
    this.#entries.set(key, { value, expiresAt }, 2 * (length + key.length) + OVERHEAD);
  }
}

interface Entry {
  isRepeatable: boolean;
  length: number;
  startedAt: number;
}
