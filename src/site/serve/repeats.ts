// row-once: a post that repeats one which is running, or has just succeeded, gets that one's answer. This is kept in the
// server's process, so it outlives the writer, and can answer a visitor whom the first post has signed out.
import { createHash } from 'node:crypto';
import { sha256 } from '#runtime';
import { BoundedCache } from '../../base/cache.js';
import { MINUTE_MS } from '../../base/time.js';
import { MOST_FIELDS } from '../forms/controls/body.js';
import { boundaryOf } from '../forms/controls/multipart.js';
import { mayHaveWritten, type Post, type PostOutcome } from '../jobs/posts.js';
import { ONCE_TOKEN, ONCE_TOKEN_START } from '../plan/form.js';

const KEPT_MS = 10 * MINUTE_MS;
const CAPACITY = 16 * 1024 * 1024;
/** An estimate of the bytes that an entry takes besides its texts. */
const OVERHEAD = 1024;

/** No encoding of a form changes a token, so the body need not be parsed. */
const hasToken = (body: Buffer): boolean => body.includes(ONCE_TOKEN_START) && ONCE_TOKEN.test(body.toString('latin1'));

/** A digest of who sends a post, and to which address. */
export const senderKey = (sender: string | undefined, target: string): string => sha256(`${target}\n${sender ?? ''}`);

/** Undefined for a post without a token. A browser picks a new boundary each time, so that is left out. */
export function repeatKey({ type, body }: Pick<Post, 'type' | 'body'>, sender: () => string): string | undefined {
  if (!hasToken(body)) return undefined;
  const [hash, boundary] = [createHash('sha256'), boundaryOf(type)];
  let from = 0;
  // The loop is bounded, since the sender chooses the boundary and could put it in the body a million times.
  for (let count = 0; boundary && count <= MOST_FIELDS; count++) {
    const at = body.indexOf(`--${boundary}`, from, 'latin1');
    if (at < 0) break;
    hash.update(`${at - from} `).update(body.subarray(from, at));
    from = at + `--${boundary}`.length;
  }
  return `${sender()} ${hash.update(body.subarray(from)).digest('base64')}`;
}

function weightOf(outcome: PostOutcome, body: Buffer): number {
  if (outcome.kind !== 'stored') return OVERHEAD + body.length;
  return OVERHEAD + 2 * (outcome.location.length + (outcome.notice ?? outcome.json ?? '').length);
}

export class Repeats {
  readonly #running = new Map<string, Promise<PostOutcome>>();
  /** The outcomes by `repeatKey`. The `senderKey` of each post is stored here too, with no outcome. */
  readonly #answered = new BoundedCache<string, { outcome?: PostOutcome; at: number }>(CAPACITY);

  /** Whether a post with a row-once token has recently come with this `senderKey`. */
  hasSender(sender: string): boolean {
    return this.#recent(sender) !== undefined;
  }

  earlier(key: string): PostOutcome | Promise<PostOutcome> | undefined {
    return this.#recent(key)?.outcome ?? this.#running.get(key);
  }

  /** Only a post that may have written is remembered, so one that was refused can be sent again. */
  remember(key: string | undefined, body: Buffer, running: Promise<PostOutcome>): Promise<PostOutcome> {
    if (key === undefined) return running;
    this.#running.set(key, running);
    this.#answered.set(key.slice(0, key.indexOf(' ')), { at: performance.now() }, OVERHEAD);
    return running.then((outcome) => {
      this.#running.delete(key);
      if (mayHaveWritten(outcome)) this.#answered.set(key, { outcome, at: performance.now() }, weightOf(outcome, body));
      return outcome;
    });
  }

  #recent(key: string): { outcome?: PostOutcome } | undefined {
    const entry = this.#answered.get(key);
    return entry && performance.now() - entry.at < KEPT_MS ? entry : undefined;
  }
}
