// Posts and their outcomes as they cross to and from the writer process.
import { deserialize, serialize } from 'node:v8';
import type { Post, PostOutcome } from '../jobs/posts.js';
import { decodeJob, encodeJob, flatten, revive } from './messages.js';

/** A writer that has posts says this often that it is not stuck. */
export const HEARTBEAT_MS = 100;

/** Neither an address nor a header can hold a line feed. The body goes beside this, as bytes. */
export const encodePost = ({ job, target, type }: Post): string => `${target}\n${type}\n${encodeJob(job)}`;

export function decodePost(text: string, body: Buffer): Post {
  const [target = '', type = '', job = ''] = text.split('\n');
  return { job: decodeJob(job), target, type, body };
}

export function encodePostOutcome(outcome: PostOutcome): Buffer {
  return serialize(outcome.kind === 'failed' ? { ...outcome, error: flatten(outcome.error) } : outcome);
}

export function decodePostOutcome(bytes: Buffer): PostOutcome {
  const sent = deserialize(bytes);
  return sent.kind === 'failed' ? { ...sent, error: revive(sent.error) } : sent;
}
