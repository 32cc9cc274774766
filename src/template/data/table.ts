import { argumentError, describeValue, RowloomError } from '../../base/errors.js';
import type { Declaration, Shape } from '../row-shape.js';
import { isIterable, isMistake, kindOf, Unreadable } from '../value-kinds.js';
import { toText } from '../values.js';
import { declaredShape } from './declaration.js';
import { entriesOf, followKeys, isList, type ListReading, mistakeError } from './lists.js';
import { ObjectReader, type Row } from './object-reader.js';

/** Which column of a table a loop repeats over, and how it reads that. */
export interface ListSource extends ListReading {
  index: number;
  keys: readonly string[];
  declared: Declaration | undefined;
}

/** The rows of one call, or the entries that one column has in all the rows of another table. */
export class Table {
  readonly rows: Row[] = [];
  readonly #isNamed: (key: string) => boolean;
  readonly #declared: Declaration | undefined;
  readonly #name: string | undefined;
  readonly #reader: ObjectReader;
  #hasPlainEntries = false;
  #isFromLists = false;

  constructor(isNamed: (key: string) => boolean, declared: Declaration | undefined, name?: string) {
    this.#isNamed = isNamed;
    this.#declared = declared;
    this.#name = name;
    this.#reader = new ObjectReader(isNamed, declared);
  }

  /** The result refers to no row, so it is safe to cache with a plan. */
  shape(): Shape {
    const found = {
      name: this.#name,
      kinds: [...this.#reader.kinds],
      width: this.#reader.width,
      holdsListedObjects: this.#holdsListedObjects,
    };
    if (this.#declared) return { ...declaredShape(this.#declared), ...found };
    const flags = { hasPlainEntries: this.#hasPlainEntries, isOpen: this.#reader.hasObjects };
    return {
      columns: [...this.#reader.columns],
      origin: this.#name ? `"${this.#name}" has` : 'the data has',
      ...flags,
      ...found,
    };
  }

  /** Whether `shape()` would be equal to this one. */
  has(shape: Shape): boolean {
    const { columns, kinds, hasObjects } = this.#reader;
    const isAlike = this.#declared || (shape.hasPlainEntries === this.#hasPlainEntries && shape.isOpen === hasObjects);
    if (!isAlike || shape.holdsListedObjects !== this.#holdsListedObjects) return false;
    const isSame = (column: string, at: number): boolean => column === columns[at] && shape.kinds?.[at] === kinds[at];
    return shape.columns.length === columns.length && shape.columns.every(isSame);
  }

  get #holdsListedObjects(): boolean {
    return this.#isFromLists && this.#reader.hasObjects;
  }

  /** Adds one object, or each of an iterable. `what` names them in an error. */
  addRows(data: unknown, what: string): this {
    const isMany = typeof data === 'object' && data !== null && isIterable(data) && !(data instanceof Map);
    if (!isMany && !isRow(data)) throw argumentError(what, 'an object, or an array or other iterable of objects', data);
    // One by one, since an iterator may fill the same object again.
    for (const object of isMany ? data : [data]) {
      const row = this.#reader.literalRow(object) ?? (isRow(object) ? this.#reader.rowOf(object) : undefined);
      if (!row) throw argumentError(`Row ${this.rows.length + 1}`, 'an object with a key for each column', object);
      this.rows.push(row);
    }
    return this;
  }

  /** Adds the entries of one list, and returns their rows. */
  addList(value: unknown, reading: ListReading): Row[] {
    const entries = entriesOf(value, reading);
    const list = 'list' in entries ? entries.list : [entries.one];
    if ('list' in entries && list.length > 0) this.#isFromLists = true;
    const rows: Row[] = new Array(list.length);
    for (let at = 0; at < list.length; at++) {
      const row = this.#reader.literalRow(list[at]) ?? this.#entryRow(list[at], reading);
      rows[at] = row;
      this.rows.push(row);
    }
    return rows;
  }

  /**
   * One table of the entries of all the lists in a column. `lists` has, for each row here, the rows of its own list.
   */
  nested(source: ListSource): { table: Table; lists: (Row[] | Unreadable)[] } {
    const { index, keys } = source;
    const table = new Table(this.#isNamed, source.declared, source.name);
    const lists = this.rows.map((row) => {
      try {
        return table.addList(keys.length > 0 ? followKeys(row[index], keys, source) : row[index], source);
      } catch (error) {
        return new Unreadable(error);
      }
    });
    return { table, lists };
  }

  #entryRow(entry: unknown, reading: ListReading): Row {
    const kind = kindOf(entry);
    if (isMistake(kind)) throw mistakeError(reading, kind, 'holds');
    const isBare = kind === 'plain' || (kind === 'list' && isList(entry, reading)) || this.#declared?.keys.size === 0;
    const row = isBare ? [] : this.#reader.rowOf(entry as object);
    if (!isBare && kind !== 'model') return row;
    this.#hasPlainEntries = true;
    const index = this.#reader.valueIndex();
    if (index < 0 && isBare) {
      const { name, position } = reading;
      const message = `"${name}" is declared with keys, but holds the plain value ${describeValue(toText(entry))}.`;
      throw new RowloomError('VALUE', message, { position });
    }
    // A model's keys are in the row already. It is stored as `value` only to be shown as text, so its kind is ignored.
    if (isBare) this.#reader.put(row, index, entry);
    else if (index >= 0) row[index] = this.#declared ? (row[index] ?? entry) : entry;
    return row;
  }
}

const isRow = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && kindOf(value) !== 'promise';
