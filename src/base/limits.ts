import { argumentError, type Position, RowloomError } from './errors.js';

/** Bounds on input. Every call that reads input takes any of them as `options.limits`. */
export interface Limits {
  /** Bytes of a document or feed held in memory, counted after decompression. */
  maxBytes: number;
  /** Bytes of one record of a streamed document. */
  maxRecordBytes: number;
  /** Nesting of elements, JSON, selectors or includes. */
  maxDepth: number;
  /** Bytes of text that DTD entities may produce. */
  maxEntityBytes: number;
  /** How many times its own size an archive or a gzipped file may unpack to, once that is over 64 MiB. */
  maxExpansion: number;
  /** Milliseconds that a fetch may go without progress. */
  maxIdleMs: number;
  /** Milliseconds that a fetch may take in all. */
  maxFetchMs: number;
  /** Redirects that a fetch may follow. */
  maxRedirects: number;
  /** Bytes of a form that is posted to a site, with its files. */
  maxFormBytes: number;
}

export const MIB = 1024 * 1024;

export const DEFAULT_LIMITS: Readonly<Limits> = Object.freeze({
  maxBytes: 128 * MIB,
  maxRecordBytes: 32 * MIB,
  maxDepth: 512,
  maxEntityBytes: MIB,
  maxExpansion: 200,
  maxIdleMs: 30_000,
  maxFetchMs: 300_000,
  maxRedirects: 10,
  maxFormBytes: 10 * MIB,
});

/** The defaults, with the caller's changes checked and applied. */
export function resolveLimits(changes?: Partial<Limits>): Readonly<Limits> {
  if (changes === undefined || changes === DEFAULT_LIMITS) return DEFAULT_LIMITS;
  if (typeof changes !== 'object' || changes === null) throw argumentError('limits', 'an object', changes);
  const limits = { ...DEFAULT_LIMITS };
  for (const [name, value] of Object.entries(changes)) {
    if (!Object.hasOwn(limits, name)) throw argumentError('A limit', `one of ${Object.keys(limits).join(', ')}`, name);
    if (value === undefined) continue;
    if (typeof value !== 'number' || !(value >= 0)) throw argumentError(`limits.${name}`, '0 or more', value);
    limits[name as keyof Limits] = value;
  }
  return limits;
}

/** The error for input past a limit. `what` is a clause, such as "The document is too large". */
export function limitError(name: keyof Limits, limits: Limits, what: string, position?: Position): RowloomError {
  const advice = `Raise it with the option limits.${name}, or --limit ${name}=N on the command line.`;
  return new RowloomError('LIMIT', `${what}: the limit ${name} is ${limits[name]}. ${advice}`, { position });
}

/**
 * Up to this unpacked size the ratio is not checked: it does little harm, and an honest file that is mostly blanks can
 * compress a thousand to one.
 */
const FREE_EXPANSION = 64 * MIB;

/** Refuses a decompression bomb: `packed` bytes of the file `name` that make `unpacked` bytes. */
export function checkExpansion(name: string, packed: number, unpacked: number, limits: Limits): void {
  if (unpacked <= FREE_EXPANSION || unpacked <= packed * limits.maxExpansion) return;
  const ratio = Math.ceil(unpacked / Math.max(packed, 1));
  throw limitError('maxExpansion', limits, `${name} expands to ${ratio} times its size, as a zip bomb does`);
}
