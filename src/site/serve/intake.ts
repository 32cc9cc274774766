// Reads the body of a post that has passed the checks, and hands it to the writer. It also bounds the memory that all
// pending posts hold together.
import { MIB } from '../../base/limits.js';
import type { Objection } from '../access/request-checks.js';
import { Excerpt } from '../forms/controls/excerpt.js';
import type { RefusedPost } from '../forms/post/refused-page.js';
import type { HttpRequest } from '../http/replies.js';
import { jobFailure } from '../jobs/jobs.js';
import { mayHaveWritten, type Post, type PostOutcome, type Writer } from '../jobs/posts.js';
import type { Message } from '../plan/action.js';
import { Arrival } from './arrival.js';
import { Repeats, repeatKey, senderKey } from './repeats.js';

const MOST_POSTS = 4096;
const MOST_BYTES = 256 * MIB;
const CUT_SHORT = { status: 400, text: 'The form did not arrive whole. Nothing was saved.' };

type Rejected = Extract<PostOutcome, { kind: 'rejected' }> & Omit<RefusedPost, 'wayBack'>;

export type Received = Exclude<PostOutcome, { kind: 'rejected' }> | Rejected | ({ kind: 'objection' } & Objection);

/** What is known of a post before its body. */
export interface Expected extends Pick<Post, 'job' | 'sender'> {
  /** Its session's token, or else its user. */
  identity: string | undefined;
  /** A lower limit on the size of this post. It cannot raise `maxFormBytes`. */
  mostBytes?: number | undefined;
  /**
   * Called once the body has arrived. If it returns an outcome, the post gets that and is not run. It is not called for
   * a repeat of an earlier post, which gets the earlier post's outcome.
   */
  instead?(): Received | undefined;
}

function tooLarge(most: number, isOption: boolean): Message {
  const size = most % MIB === 0 ? `${most / MIB} MiB` : `${most} bytes`;
  return {
    field: null,
    text: `The form is larger than ${size}${isOption ? ', the limit maxFormBytes' : ''}. Nothing was saved.`,
  };
}

function excerpted(status: number, reasons: readonly Message[], { refusal, isWhole }: Excerpt): Rejected {
  const messages = [...reasons, ...refusal.messages];
  return { kind: 'rejected', status, refusal: { ...refusal, messages }, excerpt: isWhole ? 'whole' : 'partial' };
}

export class Intake {
  /** Counts the posts that have changed the database, or may have. */
  writes = 0;
  readonly #writer: Writer;
  readonly #mostBytes: number;
  readonly #repeats = new Repeats();
  #posts = 0;
  #bytes = 0;

  constructor(writer: Writer, maxFormBytes: number) {
    this.#writer = writer;
    this.#mostBytes = maxFormBytes;
  }

  /** Whether a request may be the repeat of a post with row-once. */
  mayRepeat({ target }: HttpRequest, identity: string | undefined): boolean {
    return this.#repeats.hasSender(senderKey(identity, target));
  }

  async receive(request: HttpRequest, expected: Expected): Promise<Received> {
    const { job, sender, identity, mostBytes = this.#mostBytes } = expected;
    const limit = Math.min(mostBytes, this.#mostBytes);
    // Bytes count as they arrive, so a length that is only announced takes no room from others.
    const arrival = new Arrival(request, limit, (growth) => {
      this.#bytes += growth;
      return this.#bytes <= Math.max(MOST_BYTES, 2 * this.#mostBytes);
    });
    try {
      const reading = arrival.read();
      const ending = typeof reading === 'string' ? reading : await reading;
      if (arrival.excerpt) return excerpted(413, [tooLarge(limit, limit === this.#mostBytes)], arrival.excerpt);
      if (ending === 'cut') return { kind: 'objection', ...CUT_SHORT };
      if (ending === 'unwanted' || this.#posts >= MOST_POSTS) return jobFailure(job, 'Too many posts are waiting.');
      const [{ target }, type] = [request, request.header('content-type') as string];
      const post = { job, sender, target, type, body: Buffer.concat(arrival.pieces.splice(0)) };
      const key = repeatKey(post, () => senderKey(identity, target));
      const earlier = key === undefined ? undefined : this.#repeats.earlier(key);
      const instead = earlier ? undefined : expected.instead?.();
      if (instead) return instead;
      const outcome = await (earlier ?? this.#repeats.remember(key, post.body, this.#write(post)));
      return outcome.kind === 'rejected' ? this.#withTyped(outcome, post) : outcome;
    } finally {
      this.#bytes -= arrival.size;
    }
  }

  async #write(post: Post): Promise<PostOutcome> {
    this.#posts++;
    const outcome = await this.#writer.post(post);
    this.#posts--;
    if (mayHaveWritten(outcome)) this.writes++;
    return outcome;
  }

  /**
   * Recovers what was typed from the raw body. The writer returns none of it if the post has too many fields, or names
   * a form that the page does not have.
   */
  #withTyped(outcome: Rejected, post: Post): Rejected {
    if (outcome.refusal.marker !== '' || ![403, 413].includes(outcome.status)) return outcome;
    const excerpt = new Excerpt(post.type, this.#mostBytes);
    excerpt.add(post.body);
    return excerpted(outcome.status, outcome.refusal.messages, excerpt.finish(true));
  }
}
