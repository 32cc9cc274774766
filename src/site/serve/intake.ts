// Takes a post from its head to its outcome: guards it, reads its body, and hands it to the writer.
// It also bounds what posts hold in memory between them.
import { type Guards, type Objection, tooLarge } from '../access/guards.js';
import type { HttpRequest } from '../http/replies.js';
import { type Job, jobFailure } from '../jobs/jobs.js';
import type { PostOutcome, Writer } from '../jobs/posts.js';
import type { Refusal } from '../plan/action.js';

const MOST_POSTS = 4096;
const MOST_BYTES = 256 * 1024 * 1024;
const CUT_SHORT = { status: 400, text: 'The form did not arrive whole. Nothing was saved.' };

export type Received = PostOutcome | ({ kind: 'objection' } & Objection);

export class Intake {
  /** Counts the posts that have changed the database, or may have. */
  writes = 0;
  readonly #writer: Writer;
  readonly #guards: Guards;
  readonly #mostBytes: number;
  #posts = 0;
  #bytes = 0;

  constructor(writer: Writer, guards: Guards, maxFormBytes: number) {
    this.#writer = writer;
    this.#guards = guards;
    this.#mostBytes = maxFormBytes;
  }

  /** Never rejects. */
  async receive(request: HttpRequest, job: Job): Promise<Received> {
    const objection = this.#guards.toPost(request);
    if (objection) return { kind: 'objection', ...objection };
    let length = 0;
    // Bytes count as they arrive, so a length that is only announced takes no room from others.
    const admits = (more: number): boolean => {
      length += more;
      this.#bytes += more;
      return length <= this.#mostBytes && this.#bytes <= Math.max(MOST_BYTES, 2 * this.#mostBytes);
    };
    try {
      const reading = request.body(admits);
      const body = reading instanceof Promise ? await reading : reading;
      if (length > this.#mostBytes) return { kind: 'objection', ...tooLarge(this.#mostBytes) };
      if (body === 'cut') return { kind: 'objection', ...CUT_SHORT };
      if (body === 'unwanted' || this.#posts >= MOST_POSTS) return jobFailure(job, 'Too many posts are waiting.');
      this.#posts++;
      const outcome = await this.#writer.post({
        job,
        target: request.target,
        type: request.header('content-type') as string,
        body,
      });
      this.#posts--;
      if (outcome.kind === 'stored' || (outcome.kind === 'failed' && outcome.isInDoubt)) this.writes++;
      return outcome;
    } finally {
      this.#bytes -= length;
    }
  }
}

/** For a refused post that no page can show: why, and what was typed, so that it can be copied. */
export function refusalText({ messages, typed }: Refusal): string {
  const reasons = messages.map(({ field, text }) => (field === null ? text : `${field}: ${text}`));
  const fields = typed.flatMap(([name, texts]) => texts.filter(Boolean).map((text) => `${name}: ${text}`));
  return [...reasons, ...(fields.length > 0 ? ['', 'You sent:', ...fields] : [])].join('\n');
}
