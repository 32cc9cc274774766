import { type ErrorCode, messageOf, RowloomError } from '../base/errors.js';

/** What storing one feed changed. */
export interface ImportResult {
  channelId: number;
  added: number;
  updated: number;
  /** The feed's other items, pruned ones included. If the server says that nothing is new, all that are stored. */
  unchanged: number;
  warnings: string[];
}

/** The items of a document that were written, by their place in it. */
export type Changes = Map<number, { id: number; change: 'added' | 'updated' }>;

export interface Saved {
  result: ImportResult;
  changes: Changes;
}

/** How one of many feeds fared. */
export interface FeedOutcome extends Omit<ImportResult, 'channelId'> {
  /** The path or address, without any password or token. */
  source: string;
  /** Null for a new feed that failed, and so was not stored. */
  channelId: number | null;
  /** `status` is the HTTP status of a failed fetch. It is not enumerable, so a printed outcome lacks it. */
  error: { code: ErrorCode; message: string; status?: number } | null;
}

/** How many feeds fared: the totals of items, the number of feeds that failed, and each feed. */
export interface FeedReport {
  added: number;
  updated: number;
  unchanged: number;
  failed: number;
  feeds: FeedOutcome[];
}

export const statusOf = (error: unknown): number | undefined =>
  error instanceof RowloomError ? error.status : undefined;

export function succeeded(source: string, result: ImportResult): FeedOutcome {
  return { source, ...result, error: null };
}

export function failed(source: string, channelId: number | null, cause: unknown): FeedOutcome {
  const error = { code: cause instanceof RowloomError ? cause.code : 'PARSE', message: messageOf(cause) };
  const status = statusOf(cause);
  if (status !== undefined) Object.defineProperty(error, 'status', { value: status });
  return { source, channelId, added: 0, updated: 0, unchanged: 0, warnings: [], error };
}

export function reportOf(feeds: FeedOutcome[]): FeedReport {
  const report = { added: 0, updated: 0, unchanged: 0, failed: 0, feeds };
  for (const feed of feeds) {
    report.added += feed.added;
    report.updated += feed.updated;
    report.unchanged += feed.unchanged;
    if (feed.error) report.failed++;
  }
  return report;
}
