// One object as a row. A key is read only if the template names it, since a getter may be slow.
import { messageOf, RowloomError } from '../../base/errors.js';
import type { Declaration } from '../row-shape.js';
import { isMistake, type Kind, kindOf, Unreadable } from '../value-kinds.js';
import { declaredColumns } from './declaration.js';
import { dataOf, inheritedKeys, keysOf, valueAt } from './keys.js';

/** A key that the object lacks leaves its cell undefined. A key that it has with no value gives null. */
export type Row = unknown[];

/** A column whose values are of several kinds takes the kind of the highest rank. */
const RANKS: Record<Kind, number> = { plain: 0, model: 1, object: 2, list: 3, function: 4, promise: 5 };
const UNREAD = -1;
const { hasOwnProperty: hasOwn } = Object.prototype;

/** Reads objects, and learns their columns as it goes, unless those are declared. */
export class ObjectReader {
  readonly columns: string[] = [];
  readonly kinds: Kind[] = [];
  /** One more than the last index that is read. */
  width = 0;
  hasObjects = false;
  readonly #isNamed: (key: string) => boolean;
  readonly #declared: Declaration | undefined;
  readonly #indexes = new Map<string, number>();
  /** The keys of the last object in their order, and where each went. The next one most likely has the same. */
  readonly #lastKeys: string[] = [];
  readonly #lastIndexes: number[] = [];
  #takesLiterals = true;
  #hasHiddenKeys = false;
  /** The prototype of models whose `toJSON` has nothing to add. */
  #classWithoutHiddenKeys: unknown;

  constructor(isNamed: (key: string) => boolean, declared: Declaration | undefined) {
    this.#isNamed = isNamed;
    this.#declared = declared;
    if (!declared) return;
    this.columns = declaredColumns(declared);
    this.kinds = this.columns.map(() => 'plain');
    this.width = this.columns.length;
    this.#takesLiterals = declared.keys.size > 0;
  }

  /** The fast path, for plain objects without a `then`, `toString` or `toJSON` key. Undefined for any other value. */
  literalRow(entry: unknown): Row | undefined {
    if (typeof entry !== 'object' || entry === null || entry.constructor !== Object || !this.#takesLiterals)
      return undefined;
    const row: Row = new Array(this.width + 1);
    if (!this.#readOwn(entry, row) || !this.#takesLiterals) return undefined;
    this.hasObjects = true;
    if (this.#declared) this.#readDeclared(entry, row);
    return row;
  }

  rowOf(object: object): Row {
    this.hasObjects = true;
    const row: Row = new Array(this.width + 1);
    if (this.#declared) this.#readDeclared(object, row);
    else this.#readNamed(object, row);
    if ('toJSON' in object) this.#readHidden(object, row);
    return row;
  }

  /**
   * Reads the keys that a model exposes only through `toJSON`. That call may copy a whole graph of models, so it is
   * skipped for a class once an instance has shown that it adds no keys.
   */
  #readHidden(model: object, row: Row): void {
    const prototype: unknown = Object.getPrototypeOf(model);
    if (prototype === this.#classWithoutHiddenKeys) return;
    const data = dataOf(model) ?? {};
    const hidden = keysOf(data).filter((key) => !(key in model) && this.#indexOf(key, model) !== UNREAD);
    for (const key of hidden) this.put(row, this.#indexOf(key), valueAt(data, key));
    this.#hasHiddenKeys ||= hidden.length > 0;
    // A model without any values may just be empty, so it proves nothing about its class.
    if (!this.#hasHiddenKeys && row.some((value) => value !== null)) this.#classWithoutHiddenKeys = prototype;
  }

  #readDeclared(object: object, row: Row): void {
    const columns = this.columns;
    for (let index = 0; index < columns.length; index++) {
      if (row[index] !== undefined) continue;
      const key = columns[index] as string;
      const value = tryGetter(object, key);
      this.put(row, index, value === undefined ? tryGetter(object, key.toLowerCase()) : value);
    }
  }

  #readNamed(object: object, row: Row): void {
    this.#readOwn(object, row);
    for (const key of object instanceof Map ? keysOf(object) : inheritedKeys(Object.getPrototypeOf(object))) {
      const index = this.#indexOf(key);
      if (index !== UNREAD && row[index] === undefined) this.put(row, index, tryGetter(object, key));
    }
  }

  /** Returns true if the object has enumerable keys, and none of them is inherited. */
  #readOwn(object: object, row: Row): boolean {
    const lastKeys = this.#lastKeys;
    const lastIndexes = this.#lastIndexes;
    let at = 0;
    for (const key in object) {
      // for-in gives an object's own keys first, so all the rest are inherited too.
      if (!hasOwn.call(object, key)) return false;
      if (at === lastKeys.length || lastKeys[at] !== key) {
        lastKeys[at] = key;
        lastIndexes[at] = this.#indexOf(key, object);
        if (key === 'then' || key === 'toString' || key === 'toJSON') this.#takesLiterals = false;
      }
      const index = lastIndexes[at++] as number;
      if (index === UNREAD) continue;
      const value = (object as Record<string, unknown>)[key];
      if (typeof value === 'string' || typeof value === 'number') row[index] = value;
      else this.put(row, index, value);
    }
    return at > 0;
  }

  /** A key that the template never names is not read. It is still listed in `columns`, for errors and warnings. */
  #indexOf(key: string, object?: object): number {
    if (this.#declared) return this.#declaredIndex(key, object);
    let index = this.#indexes.get(key);
    if (index === undefined) {
      index = this.#isNamed(key) ? this.columns.length : UNREAD;
      this.#indexes.set(key, index);
      this.columns.push(key);
      if (index !== UNREAD) this.width = index + 1;
      // Warnings need to know that an unread key holds a list, to report the class `order` as a slip for `orders`.
      const isPlural = object && index === UNREAD && key.endsWith('s');
      this.kinds.push(
        isPlural && Array.isArray(Object.getOwnPropertyDescriptor(object, key)?.value) ? 'list' : 'plain',
      );
    }
    return index;
  }

  /** PostgreSQL lower-cases names, also in the JSON that it makes of rows. */
  #declaredIndex(key: string, object: object | undefined): number {
    const exact = this.columns.indexOf(key);
    return exact >= 0
      ? exact
      : this.columns.findIndex((column) => column.toLowerCase() === key && !(object && column in object));
  }

  /** Where a plain entry goes. It is -1 if the declared columns have no place for one. */
  valueIndex(): number {
    if (this.#declared) return this.columns.indexOf('value');
    const read = this.#indexOf('value');
    const index = read === UNREAD ? this.columns.indexOf('value') : read;
    this.width = Math.max(this.width, index + 1);
    return index;
  }

  put(row: Row, index: number, value: unknown): void {
    row[index] = value ?? null;
    if (typeof value !== 'object' && typeof value !== 'function') return;
    if (value instanceof Unreadable) return;
    const kind = kindOf(value);
    // Leave the kind of a column that is declared with keys as it is, so that one plan serves null and other values.
    if (this.#declared?.keys.get(this.columns[index] as string)?.keys.size && !isMistake(kind)) return;
    if (kind !== this.kinds[index] && RANKS[kind] > RANKS[this.kinds[index] as Kind]) this.kinds[index] = kind;
  }
}

/** A getter's error is kept for later, since a condition around its slot may mean that the value is never used. */
function tryGetter(object: object, key: string): unknown {
  try {
    return valueAt(object, key);
  } catch (cause) {
    return new Unreadable(new RowloomError('VALUE', `The getter of "${key}" failed: ${messageOf(cause)}`, { cause }));
  }
}
