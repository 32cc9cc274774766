// Jobs, posts and outcomes on their way between processes. Frequent ones are JSON, which beats V8's format.
import { deserialize, serialize } from 'node:v8';
import { codeOf, type ErrorCode, messageOf, type Position, RowloomError } from '../../base/errors.js';
import type { SiteFile } from '../files/folder.js';
import type { PathValues } from '../files/routes.js';
import type { Job, Outcome, Sources } from '../jobs/jobs.js';
import type { Post, PostOutcome } from '../jobs/posts.js';
import type { Settings } from '../options.js';

/** While the writer has posts, it sends a heartbeat this often to show that it is not stuck. */
export const HEARTBEAT_MS = 100;

/** All that a child needs. It comes through the pipe, since a command line would show the database's password. */
export interface Start {
  folder: string;
  settings: Settings;
  edition: number;
  sources: Sources;
  /** How many files of the site are pages. */
  pageCount: number;
  /** Pages to compile before the first job. */
  warmUp: readonly SiteFile[];
}

export function encodeJob(job: Job): string {
  const { match } = job;
  return JSON.stringify(match.values.size === 0 ? job : { ...job, values: [...match.values] });
}

const NO_VALUES: PathValues = new Map();

export function decodeJob(text: string): Job {
  const job: Job & { values?: [string, string][] } = JSON.parse(text);
  job.match.values = job.values ? new Map(job.values) : NO_VALUES;
  return job;
}

/** Neither an address nor a header can hold a line feed. The body goes beside this, as bytes. */
export const encodePost = ({ job, target, type, sender }: Post): string =>
  `${target}\n${type}\n${encodeJob(job)}\n${sender ? JSON.stringify(sender) : ''}`;

export function decodePost(text: string, body: Buffer): Post {
  const [target = '', type = '', job = '', sender] = text.split('\n');
  return { job: decodeJob(job), target, type, body, sender: sender ? JSON.parse(sender) : undefined };
}

interface SentError {
  isOurs: boolean;
  name: string;
  message: string;
  stack: string | undefined;
  code: string | undefined;
  position: Position | undefined;
  cause: SentError | undefined;
}

const MOST_CAUSES = 4;

function flatten(error: unknown, depth = 0): SentError {
  const { name = 'Error', stack, cause }: Partial<Error> = error instanceof Error ? error : {};
  const isOurs = error instanceof RowloomError;
  return {
    isOurs,
    name,
    message: messageOf(error),
    stack,
    code: codeOf(error),
    position: isOurs ? error.position : undefined,
    cause: cause === undefined || depth === MOST_CAUSES ? undefined : flatten(cause, depth + 1),
  };
}

function revive({ isOurs, message, cause, ...fields }: SentError): Error {
  const details = cause ? { cause: revive(cause) } : {};
  const error = isOurs ? new RowloomError(fields.code as ErrorCode, message, details) : new Error(message, details);
  return Object.assign(error, fields);
}

/** For the outcomes that have no frame of their own. */
export function encodeOutcome(outcome: Outcome | PostOutcome): Buffer {
  return serialize(outcome.kind === 'failed' ? { ...outcome, error: flatten(outcome.error) } : outcome);
}

export function decodeOutcome<Sent extends Outcome | PostOutcome>(bytes: Buffer): Sent {
  // The bytes are copied first, since deserialised buffers are views of their input and may be kept for long.
  const sent = deserialize(Buffer.from(bytes));
  return sent.kind === 'failed' ? { ...sent, error: revive(sent.error) } : sent;
}
