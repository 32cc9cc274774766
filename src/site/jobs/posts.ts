// What the server asks of a writer, and what it gets back: the same whether that is in this process or another.
import type { Rejection } from '../forms/post/submission.js';
import type { Success } from '../forms/post/success.js';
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
  /** Only where the site has a sign-in page. */
  sender?: Sender | undefined;
}

/** What the server knows of a post, for signing in and out. */
export interface Sender {
  /** Where it came from, if that is known. */
  network?: string | undefined;
  /** The cookie with the proofs that this browser has signed in before. */
  devices?: string | undefined;
  /** True if the visitor may only sign in, so that a post to any other form is denied. */
  onlySignsIn?: boolean | undefined;
  /** Set for a post that signs out: the address of the sign-in page. */
  signsOutTo?: string | undefined;
}

export interface Stored extends Success {
  kind: 'stored';
  /** The token of the session that this post has started. */
  token?: string | undefined;
  /** The new value of the device cookie. */
  devices?: string | undefined;
}

export type PostOutcome =
  | Stored
  /** Nothing is written, and the visitor is told why. A `warning` is for the site's author. */
  | ({ kind: 'rejected'; warning?: string | undefined } & Rejection)
  /** A guard has refused it, or its session has ended. */
  | { kind: 'denied'; user: string | undefined }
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

export const mayHaveWritten = (outcome: PostOutcome): boolean =>
  outcome.kind === 'stored' || (outcome.kind === 'failed' && outcome.isInDoubt === true);

export const rejected = (status: number, text: string): PostOutcome => ({
  kind: 'rejected',
  status,
  refusal: { marker: '', typed: [], messages: [{ field: null, text }] },
});
