// What the server asks of a renderer, and what it gets back: the same whether that is in this process or another.
import type { Readable } from 'node:stream';
import { type ErrorCode, RowloomError } from '../../base/errors.js';
import type { Admission } from '../accounts/admission.js';
import type { SiteFile } from '../files/folder.js';
import type { Match } from '../files/routes.js';
import { rowFormatOf } from '../files/row-files.js';
import type { RefusedPost } from '../forms/post/refused-page.js';
import type { Visit } from '../plan/rendering.js';

/** The files that compiling has read. A renderer that starts later compiles these, whatever is on the disk by then. */
export type Sources = Map<string, Buffer | string>;

/** A visit, with what a renderer needs to find and cache its page. */
export interface Job extends Visit {
  match: Match;
  /** Counts the times that the folder has been listed. Pages of an earlier edition are compiled again. */
  edition: number;
  /** Rises when a SQLite file changes. It is 0 where the page will not be cached. */
  epoch: number;
  /** Whether to stop once the page has compiled. */
  onlyCompiles?: true;
  /** With `onlyCompiles`: whether to say which files the page loads. */
  listsLoaded?: true;
  /** Whether to ask only who the visitor is, and whether the file's guards admit them. */
  onlyAdmits?: true;
  /**
   * For `onlyAdmits` and for a post: the digest of the session's token, and the sign-in page, which has the account
   * query.
   */
  session?: { token: string; signIn: SiteFile } | undefined;
  /** A post to answer in place of the page itself, and the site's 404.html if it has one. */
  refused?: RefusedPost & { notFound: SiteFile | undefined };
}

/** The headers of a page, which most of its replies share. */
export interface Head {
  type: string;
  policy: string;
  headers: Readonly<Record<string, string>>;
  /** Whether the same request gives the same bytes for as long as the database is unchanged. */
  isRepeatable: boolean;
  /** Whether it holds a token of row-once, so that it must go to one visitor only, whatever `--cache` says. */
  isUnique?: boolean | undefined;
  /** The status, if it is not 200. */
  status?: number | undefined;
}

/**
 * Whose fault a failure is: a value in the path or the query string, the database being away or too slow, a writer
 * that has SQLite locked for the moment, or the page itself.
 */
export type Blame = 'path' | 'search' | 'unavailable' | 'locked' | 'page';

export interface Failure {
  kind: 'failed';
  blame: Blame;
  error: Error;
}

export type Outcome =
  | { kind: 'page'; head: Head; body: Buffer; crc: number }
  /** The receiver must read `body` to its end, or destroy it. */
  | { kind: 'stream'; head: Head; body: Readable }
  /** No such row or page number. */
  | { kind: 'missing'; isRepeatable: boolean }
  | { kind: 'compiled'; sources: Sources; hasForms: boolean; loaded: readonly string[] }
  | (Admission & { isRepeatable: boolean })
  | Failure;

/** Says that the outcome is no longer wanted. */
export type Abandon = () => void;

/** Where pages run. */
export interface Renderers {
  /** Calls `done` once, and never synchronously, unless the job is abandoned first. */
  render(job: Job, done: (outcome: Outcome) => void): Abandon;
  /** Closes every connection to the database, calls `between`, and goes on with new ones. */
  restart(between: () => Promise<void>): Promise<void>;
  close(): Promise<void>;
}

/**
 * Whether a job is for a download or a file of rows. Such a job may wait for a slot, and then run at its visitor's
 * pace.
 */
export const mayStream = ({ match, onlyAdmits }: Job): boolean =>
  !onlyAdmits && (match.download !== undefined || rowFormatOf(match.file.path) !== undefined);

export function compilingJob(file: SiteFile, edition: number): Job {
  const match = { file, values: new Map(), number: 1 };
  return { match, visitor: { search: '', siteURL: '', isLive: true }, edition, epoch: 0, onlyCompiles: true };
}

/** The failure of a job that the server could not run or finish, through no fault of the page. */
export const jobFailure = ({ match }: Job, message: string, code: ErrorCode = 'LIMIT'): Failure =>
  unavailable(new RowloomError(code, message, { position: { file: match.file.path } }));

export const unavailable = (error: Error): Failure => ({ kind: 'failed', blame: 'unavailable', error });
