// From a column's value to the entries that an element repeats over, or to one key of it.
import { describeValue, messageOf, type Position, RowloomError } from '../../base/errors.js';
import type { Declaration } from '../row-shape.js';
import { arrayOf, isEmptyList, isIterable, isMistake, kindOf, MISTAKES, type Mistake } from '../value-kinds.js';
import { isAbsent } from '../values.js';
import { dataOf, keysOf, valueAt } from './keys.js';

/** A column, and the place in the template that uses it. */
export interface Naming {
  name: string;
  position: Position;
}

export function mistakeError({ name, position }: Naming, mistake: Mistake, verb = 'is'): RowloomError {
  return new RowloomError('VALUE', `The column "${name}" ${verb} ${MISTAKES[mistake]}`, { position });
}

/** Throws if a list holds promises or functions. An async `map` makes every entry one, so checking a few is enough. */
export function checkedList(value: unknown, naming: Naming): unknown {
  for (let at = 0; Array.isArray(value) && at < value.length && at < 8; at++) {
    const kind = kindOf(value[at]);
    if (isMistake(kind)) throw mistakeError(naming, kind, 'holds');
  }
  return value;
}

const STRING_OR_LONG_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d[\d.]{15,}(?:[eE][+-]?\d+)?/g;

/** `problem` starts the error's message, and `advice` ends it. */
function parseJSON(json: string, position: Position, problem: string, advice: string): unknown {
  try {
    if (!/^\s*(?:[[{]|null\s*$)/.test(json)) throw new Error('it does not start with "[" or "{"');
    // A double would round a long number, so it is read as text.
    const quote = (token: string): string =>
      token[0] === '"' || String(Number(token)) === token ? token : `"${token}"`;
    return JSON.parse(/[\d.]{16}/.test(json) ? json.replace(STRING_OR_LONG_NUMBER, quote) : json);
  } catch (cause) {
    const message = `${problem}, but got ${describeValue(json)}: ${messageOf(cause)}. In SQL, build one with ${advice}.`;
    throw new RowloomError('VALUE', message, { cause, position });
  }
}

/** How a loop reads its column. */
export interface ListReading extends Naming {
  /** Whether text is JSON. Otherwise it is one entry. */
  parsesText: boolean;
  /** Whether the loop shows plain values, among which a NULL must keep its place. */
  keepsNulls: boolean;
  /** Whether the template names this key. */
  isNamed(key: string): boolean;
}

export const isList = (value: unknown, { isNamed }: ListReading): value is Iterable<unknown> => {
  const kind = kindOf(value);
  if (kind !== 'list' && !(kind === 'model' && isIterable(value as object))) return false;
  // A page of results, say, may be iterable and have a `total` too.
  return Array.isArray(value) || !Object.keys(value as object).some(isNamed);
};

/** The entries of a list, and none for NULL. A single object or plain value in place of a list is returned as `one`. */
export function entriesOf(given: unknown, reading: ListReading): { list: readonly unknown[] } | { one: unknown } {
  const { name, position, parsesText, keepsNulls } = reading;
  let value = given;
  if (parsesText && typeof given === 'string') {
    const problem = `row-each needs a JSON array in the column "${name}"`;
    value = given === '' ? null : parseJSON(given, position, problem, 'json_group_array() or json_agg()');
  }
  if (isAbsent(value)) return { list: [] };
  if (value instanceof Map) {
    const advice = 'Pass its values() to repeat over them, or Object.fromEntries() of it to fill slots by its keys.';
    throw new RowloomError('VALUE', `The column "${name}" is a Map. ${advice}`, { position });
  }
  if (!isList(value, reading)) return { one: value };
  const list = arrayOf(value);
  if (isEmptyList(list)) return { list: [] };
  if (!list.includes(null) && !list.includes(undefined)) return { list };
  const isPlain = keepsNulls && !list.some((entry) => kindOf(entry) === 'object');
  return { list: isPlain ? list : list.filter((entry) => !isAbsent(entry)) };
}

/** A template tends to read several keys of one JSON text in succession, so the last parse is kept. */
let lastParsed: { text: string; value: unknown } | undefined;

function objectIn(value: unknown, key: string, { name, position }: Naming): object | null {
  let object = value;
  if (typeof value === 'string') {
    const problem = `"${name}" needs a JSON object`;
    if (value === '') return null;
    if (lastParsed?.text !== value) {
      lastParsed = { text: value, value: parseJSON(value, position, problem, 'json_object() or json_build_object()') };
    }
    object = lastParsed.value;
  }
  if (isAbsent(object)) return null;
  const kind = kindOf(object);
  if (isMistake(kind)) throw mistakeError({ name, position }, kind, 'is a key of');
  if (typeof object === 'object' && !Array.isArray(object)) return object;
  const forList =
    key === 'length' ? ' Give the count a column of its own.' : ' Name it inside a row-each over that list.';
  const advice = kind === 'list' ? forList : '';
  throw new RowloomError('VALUE', `"${name}" needs an object, but got ${describeValue(object)}.${advice}`, {
    position,
  });
}

/** Called with a key that an object lacks, and the keys that it has. */
export type MissListener = (key: string, present: readonly string[]) => void;

function keyOf(object: object, key: string, onMiss: MissListener | undefined): unknown {
  const value = valueAt(object, key);
  if (value !== undefined) return value;
  const present = keysOf(object);
  const twin = present.find((other) => other.toLowerCase() === key.toLowerCase());
  if (twin !== undefined) return valueAt(object, twin);
  const data = dataOf(object);
  if (data) return valueAt(data, key);
  onMiss?.(key, present);
  return null;
}

/** What a dotted name such as `customer.address.city` finds in the value of `customer`. */
export function followKeys(start: unknown, keys: readonly string[], naming: Naming, onMiss?: MissListener): unknown {
  let value = start;
  for (const key of keys) {
    const object = objectIn(value, key, naming);
    if (!object) return null;
    value = keyOf(object, key, onMiss);
  }
  const kind = kindOf(value);
  if (isMistake(kind)) throw mistakeError(naming, kind);
  return value;
}

/** A list or object that is shown whole, as by the format json, with only the keys that are declared for it. */
export function declaredPart(given: unknown, { keys }: Declaration, naming: Naming): unknown {
  if (keys.size === 0) return given;
  const entries = entriesOf(given, { ...naming, parsesText: true, keepsNulls: true, isNamed: (key) => keys.has(key) });
  const partOf = (entry: unknown): unknown => {
    if (kindOf(entry) === 'plain') return entry;
    const parts = [...keys].map(([key, inner]) => [key, declaredPart(followKeys(entry, [key], naming), inner, naming)]);
    return Object.fromEntries(parts);
  };
  if ('one' in entries) return partOf(entries.one);
  return isAbsent(given) ? null : entries.list.map(partOf);
}
