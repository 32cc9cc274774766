// What the server asks of a writer, and what it gets back: the same whether that is in this process or another.
import type { Refusal } from '../plan/action.js';
import type { Failure, Job } from './jobs.js';

export interface Post {
  /** The page that it was sent to. */
  job: Job;
  /** The path and the query string. */
  target: string;
  /** The Content-Type. */
  type: string;
  body: Buffer;
}

export type PostOutcome =
  | { kind: 'stored'; location: string }
  /** Nothing is written, and the visitor is told why. */
  | { kind: 'rejected'; status: number; refusal: Refusal }
  /** With `isInDoubt`, the database or the writer was lost at a moment when the post may have been committed. */
  | (Failure & { refusal?: Refusal | undefined; isInDoubt?: boolean });

/** Where posts run. */
export interface Writer {
  /** Never rejects, and never runs a post again that may have been committed. */
  post(post: Post): Promise<PostOutcome>;
  /** Closes its connection to the database, calls `between`, and goes on with a new one. */
  restart(between: () => Promise<void>): Promise<void>;
  close(): Promise<void>;
}

export const rejected = (status: number, text: string): PostOutcome => ({
  kind: 'rejected',
  status,
  refusal: { marker: '', typed: [], messages: [{ field: null, text }] },
});
