// JSON records as rows of cells, with a column for each key in the order first seen.

import { HeapGuard } from '../../base/heap.js';
import type { Records } from '../../formats/csv/scanner.js';
import { isArray, isObject, type Json, type JsonArray, type JsonObject, stringify } from '../../formats/json/value.js';
import type { Cell } from '../traits.js';
import { MOST_COLUMNS, tooManyColumns } from './column-limit.js';
import { isContainer } from './json-shapes.js';
import { type JsonRow, JsonSplitter, ONE_ROW, type SplitterSettings } from './json-splitter.js';

const BATCH_ROWS = 500;

const cellOf = (value: Json): Cell =>
  isArray(value) || isObject(value) ? { kind: 'nested', text: stringify(value) } : value;

/** Whether a record seems to have the rows inside it: an array that is longer than the record, or a list of lists. */
function holdsTable(record: Json): boolean {
  const values = isObject(record) ? record.entries.map(([, value]) => value) : isArray(record) ? record.items : [];
  const isTable = ({ items }: JsonArray): boolean =>
    items.length > Math.max(3, values.length) || (items.length > 1 && isContainer(items[0]));
  return values.length > 0 && (values.every(isContainer) || values.filter(isArray).some(isTable));
}

export class JsonReader {
  /** It grows as keys turn up. An array's items have no names. */
  readonly names: string[] = [];
  readonly #settings: SplitterSettings & { hasHeader: boolean };
  readonly #splitter: JsonSplitter;
  readonly #heap: HeapGuard;
  /** The columns of each key. One that is repeated within an object has several. */
  readonly #columns = new Map<string, number[]>();
  #isFirst = true;
  #rowCount = 0;
  #onlyRow: Json | undefined;

  constructor(settings: SplitterSettings & { hasHeader: boolean }) {
    this.#settings = settings;
    this.#splitter = new JsonSplitter(settings);
    this.#heap = new HeapGuard('One record', settings.file, 'If the rows are further inside, name them with --rows.');
  }

  get lastLine(): number {
    return this.#splitter.lastLine;
  }

  /** The rows that `piece` completes, in batches. A row may be shorter than `names`. */
  *batches(piece: string, isLast: boolean): Iterable<Records<Cell>> {
    const records = this.#splitter.read(piece, isLast)[Symbol.iterator]();
    for (let isDone = false; !isDone; ) {
      const batch: Records<Cell> = { rows: [], lines: [] };
      this.#heap.watch(() => {
        while (batch.rows.length < BATCH_ROWS) {
          const next = records.next();
          isDone = Boolean(next.done);
          if (next.done) return;
          const { value, line } = next.value;
          const row = this.#rowOf(next.value);
          if (!row) continue;
          this.#onlyRow = this.#rowCount++ === 0 ? value : undefined;
          batch.rows.push(row);
          batch.lines.push(line);
        }
      });
      yield batch;
    }
    const isAsked = this.#settings.rows !== undefined;
    if (isLast && !isAsked && this.#onlyRow && holdsTable(this.#onlyRow)) this.#settings.warn(ONE_ROW);
  }

  #rowOf({ value, line, isNames }: JsonRow): Cell[] | undefined {
    const isFirst = this.#isFirst;
    this.#isFirst = false;
    if (isObject(value)) return this.#cellsOf(value.entries, line);
    if (!isArray(value)) return value === null ? undefined : this.#cellsOf([['value', value]], line);
    const { items } = value;
    if (items.length > MOST_COLUMNS) throw tooManyColumns(this.#settings.file, line);
    if (isNames) {
      this.names.push(...(items as string[]));
      return undefined;
    }
    if (isFirst && this.#settings.hasHeader && items.length > 0 && items.every((item) => typeof item === 'string')) {
      this.#settings.warn('The first array was taken for the column names. If it is a row, pass --no-header.');
      this.names.push(...items);
      return undefined;
    }
    if (this.#columns.size > 0) return this.#cellsOf([['value', value]], line);
    while (this.names.length < items.length) this.names.push('');
    return items.map(cellOf);
  }

  #cellsOf(entries: JsonObject['entries'], line: number): Cell[] {
    const cells: Cell[] = [];
    for (let index = 0; index < entries.length; index++) {
      const [key, value] = entries[index] as [string, Json];
      const isInOrder = this.#columns.size === this.names.length && this.names[index] === key && cells.length === index;
      cells[isInOrder ? index : this.#columnFor(key, cells, line)] = cellOf(value);
    }
    return cells;
  }

  #columnFor(key: string, cells: Cell[], line: number): number {
    const columns = this.#columns.get(key) ?? [];
    const free = columns.find((column) => cells[column] === undefined);
    if (free !== undefined) return free;
    if (this.names.length >= MOST_COLUMNS) throw tooManyColumns(this.#settings.file, line);
    this.#columns.set(key, [...columns, this.names.length]);
    return this.names.push(key) - 1;
  }
}
