// What a program may pass as a source. A file's chunks and a program's rows both come as iterables, and only their
// first item tells which.
import { argumentError } from '../../base/errors.js';
import type { Source } from '../../base/source.js';
import type { Selection } from '../../query/selection.js';
import type { LoadTableOptions } from '../options.js';

/** A path, an address, bytes or a stream; objects, each of which is a row; or a selection of a `<table>`. */
export type LoadSource = Source | Iterable<object> | AsyncIterable<object> | Selection;

type Classified =
  | { kind: 'bytes'; source: Source }
  | { kind: 'objects'; rows: Iterable<unknown> | AsyncIterable<unknown> }
  | { kind: 'selection'; selection: Selection };

const EXPECTED = 'a path, an http or https URL, bytes, a stream, an iterable of objects or a selection of a table';

const isChunk = (value: unknown): value is string | Uint8Array =>
  typeof value === 'string' || value instanceof Uint8Array;
const isAsync = (value: unknown): value is AsyncIterable<unknown> =>
  typeof (value as AsyncIterable<unknown> | undefined)?.[Symbol.asyncIterator] === 'function';

/** Selections bring the template layer with them, which the load of a file should not wait for. */
async function isSelection(value: unknown): Promise<boolean> {
  const isIterable = typeof value === 'object' && value !== null && Symbol.iterator in value && !Array.isArray(value);
  return isIterable && value instanceof (await import('../../query/selection.js')).Selection;
}

/** The sources in what `loadTable` was given. An array of rows is one source. */
export async function sourcesIn(source: LoadSource | readonly LoadSource[]): Promise<readonly LoadSource[]> {
  const first: unknown = Array.isArray(source) ? source[0] : undefined;
  const isRows = Array.isArray(first) && (first.length === 0 || typeof first[0] === 'object');
  const isList = isRows || isChunk(first) || first instanceof URL || isAsync(first) || (await isSelection(first));
  return isList ? (source as readonly LoadSource[]) : [source as LoadSource];
}

async function classifyStream(stream: AsyncIterable<unknown>, { from }: LoadTableOptions): Promise<Classified> {
  const { readableObjectMode, fd, path } = stream as { readableObjectMode?: boolean; fd?: unknown; path?: unknown };
  if (readableObjectMode === false) return { kind: 'bytes', source: stream as Source };
  const iterator = stream[Symbol.asyncIterator]();
  const pending = Promise.resolve(iterator.next());
  let isFirst = true;
  const next = (): Promise<IteratorResult<unknown>> => {
    const result = isFirst ? pending : iterator.next();
    isFirst = false;
    return result;
  };
  const close = async (): Promise<IteratorResult<unknown>> =>
    (await iterator.return?.()) ?? { done: true, value: undefined };
  const whole = { fd, path, [Symbol.asyncIterator]: () => ({ next, return: close }) };
  // If the first read fails, the stream is treated as a file, whose reader gets the same error and reports it.
  const first = await pending.catch(() => undefined);
  const isFile = !first || (first.done ? from !== undefined || stream instanceof ReadableStream : isChunk(first.value));
  return isFile ? { kind: 'bytes', source: whole as Source } : { kind: 'objects', rows: whole };
}

export async function classify(source: unknown, options: LoadTableOptions): Promise<Classified> {
  options.signal?.throwIfAborted();
  if (isChunk(source) || source instanceof URL) return { kind: 'bytes', source };
  if (isAsync(source)) return classifyStream(source, options);
  if (await isSelection(source)) return { kind: 'selection', selection: source as Selection };
  if (typeof source === 'object' && source !== null && Symbol.iterator in source) {
    return { kind: 'objects', rows: source as Iterable<unknown> };
  }
  throw argumentError('The source', EXPECTED, source);
}
