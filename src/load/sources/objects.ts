// A program's own objects, written as JSON Lines. They are then read as any such file is, which gives them the same
// types, lets a generator be read twice, and keeps memory flat.

import { isDate, isUint8Array } from 'node:util/types';
import { argumentError, describeValue, messageOf, RowloomError } from '../../base/errors.js';
import { isThenable } from '../../base/promises.js';
import { isoText } from '../../base/time.js';
import { CHUNK_BYTES } from '../../formats/file-chunks.js';
import type { LoadedType } from '../options.js';

const hexOf = (bytes: Uint8Array): string =>
  `\\x${Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('hex')}`;

/** A replacement for a value that JSON cannot spell. It throws for a value that JSON.stringify would silently lose. */
function plain(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && !Number.isFinite(value) && !Number.isNaN(value)) {
    throw new Error(`${value} is not a number that a table can hold`);
  }
  if (typeof value !== 'object' || value === null) return value;
  if (isThenable(value)) throw new Error('it is a promise (is an await missing?)');
  if (isUint8Array(value)) return hexOf(value);
  if (value instanceof Map) return Object.fromEntries(value);
  return value instanceof Set ? [...value] : value;
}

/** A replacer gets what `toJSON` made of a Buffer, so it looks at the holder for the bytes. */
function replacer(this: Record<string, unknown>, key: string, value: unknown): unknown {
  return plain(isUint8Array(this[key]) ? this[key] : value);
}

function jsonOf(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(plain(value)) ?? 'null';
  if (!isDate(value)) return JSON.stringify(value, replacer) ?? 'null';
  return Number.isNaN(value.getTime()) ? 'null' : `"${isoText(value)}"`;
}

function entriesOf(given: unknown, number: number): [key: unknown, value: unknown][] {
  const { toJSON } = (given ?? {}) as { toJSON?: unknown };
  // The rows of an ORM keep their columns behind this method.
  const row: unknown = typeof toJSON === 'function' ? toJSON.call(given) : given;
  if (row instanceof Map) return [...row];
  if (typeof row === 'object' && row !== null && !isThenable(row) && !(Symbol.iterator in row))
    return Object.entries(row);
  throw argumentError(`Row ${number}`, 'an object', given);
}

export class ObjectLines {
  count = 0;
  readonly #name: string;
  /** For each key that has had a value, whether that was bytes. */
  readonly #holdsBytes = new Map<string, boolean>();

  constructor(name: string) {
    this.#name = name;
  }

  /** Bytes are written in hexadecimal, which is text unless their column's type says otherwise. */
  get types(): Record<string, LoadedType> {
    return Object.fromEntries([...this.#holdsBytes].filter(([, holds]) => holds).map(([key]) => [key, 'bytes']));
  }

  async *chunks(rows: Iterable<unknown> | AsyncIterable<unknown>, signal?: AbortSignal): AsyncIterable<Uint8Array> {
    let text = '';
    const isFull = (row: unknown): boolean => {
      signal?.throwIfAborted();
      text += this.#lineOf(row);
      return text.length >= CHUNK_BYTES;
    };
    const take = (): Buffer => {
      const bytes = Buffer.from(text);
      text = '';
      return bytes;
    };
    // `for await` over an array would wait for promises that are there by mistake, and is far slower.
    if (Symbol.asyncIterator in rows) {
      for await (const row of rows) if (isFull(row)) yield take();
    } else for (const row of rows) if (isFull(row)) yield take();
    yield this.count === 0 ? Buffer.from('[]') : take();
  }

  #lineOf(row: unknown): string {
    let members = '';
    for (const [key, value] of entriesOf(row, ++this.count)) {
      if (typeof value === 'function') continue;
      const name = String(key);
      members += `${members && ','}${JSON.stringify(name)}:${this.#valueOf(name, value)}`;
    }
    return `{${members}}\n`;
  }

  #valueOf(key: string, value: unknown): string {
    try {
      const json = jsonOf(value);
      if (json === 'null') return json;
      const [isBytes, held] = [isUint8Array(value), this.#holdsBytes.get(key)];
      if (held === undefined) this.#holdsBytes.set(key, isBytes);
      else if (held !== isBytes) throw new Error('the column has both bytes and other values');
      return json;
    } catch (cause) {
      const reason = messageOf(cause).split('\n', 1)[0];
      const position = { file: this.#name, line: this.count };
      throw new RowloomError('VALUE', `The value of ${describeValue(key)} can't be stored: ${reason}.`, {
        cause,
        position,
      });
    }
  }
}
