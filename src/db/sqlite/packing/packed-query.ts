// Reads all of a query's rows as one buffer, where that is sure to be right and likely to be quicker.
//
// The first read tags every value, which is always right. Later reads leave the tags off the columns that have never
// needed them. If such a read meets a value that leaves a doubt, it is thrown away and the query runs again, and that
// column keeps its tags from then on. Whatever else goes wrong, the caller is told to read ordinary rows.
import { isUtf8 } from 'node:buffer';
import { NEEDS_VALUE, SEPARATOR, UNTAGGED } from '../../packed-codes.js';
import { type PackableResult, type PackedField, PackedRows, type Packer } from '../../packed-rows.js';
import type { Statement } from '../../sql/statement.js';
import type { Binding } from '../binding.js';
import { sqliteText } from '../statement.js';
import { rowSQL, taggedSQL, untaggedSQL } from './expressions.js';
import { mayComeFromPacking, planOf, Subquery, type Wrapper } from './subquery.js';

/** Below this, ordinary rows are quicker. */
export const FEWEST_PACKED = 6;
/** Preparing to pack costs about as much as rendering this many rows, so a query that runs once needs more. */
const FEWEST_AT_FIRST = 200;
/** Long values that JavaScript must see anyway, such as pictures, only lose by being packed. */
const LONGEST_DECODED_ROW = 8192;
/** After a read that came to nothing, this many are ordinary ones. */
const PAUSE = 100;

const SEPARATOR_TEXT = String.fromCharCode(SEPARATOR);

/** How one list of fields is being packed. */
interface Layout {
  /** The fields that have had a doubtful value, or undefined before the first read. */
  doubts: Set<number> | undefined;
  /** Made on demand for the present doubts. */
  statement: { wrapper: Wrapper; needs: Uint8Array; checkedAt: number } | undefined;
}

type PackedResult = Pick<PackableResult, 'columns' | 'rows'>;

export class PackedQuery {
  readonly #database: Binding;
  readonly #parsed: Statement;
  #layouts = new WeakMap<readonly PackedField[], Layout>();
  #subquery: Subquery | undefined;
  #pause = 0;
  /** A running mean of the rows that it has given, or undefined before its first run. */
  #usualRows: number | undefined;

  constructor(database: Binding, parsed: Statement) {
    this.#database = database;
    this.#parsed = parsed;
  }

  /** Call after every run, packed or not. */
  noteRows(count: number): void {
    this.#usualRows = (Math.min(count, FEWEST_AT_FIRST) + (this.#usualRows ?? count)) / 2;
  }

  /** Undefined means: read ordinary rows. Those also give the right error, if the query itself is at fault. */
  read(values: unknown[], packer: Packer): PackedResult | undefined {
    if ((this.#usualRows ?? FEWEST_PACKED) < FEWEST_PACKED || this.#pause-- > 0) return undefined;
    try {
      if (this.#usualRows === undefined && this.#looksShort(values)) return undefined;
      this.#subquery ??= Subquery.of(this.#database, sqliteText(this.#parsed), values);
      const subquery = this.#subquery;
      const fields = subquery && packer.fieldsFor(subquery.columns);
      // This reader wants ordinary rows, which says nothing of the next.
      if (subquery && !fields) return undefined;
      const result = subquery && fields && this.#read(subquery, fields, values, packer);
      if (result) return result;
    } catch (error) {
      if (!mayComeFromPacking(error)) throw error;
    }
    this.#subquery = undefined;
    this.#layouts = new WeakMap();
    this.#pause = PAUSE;
    return undefined;
  }

  /** A guess, for a query that has not run yet: it has a small LIMIT, or only looks rows up by key. */
  #looksShort(values: unknown[]): boolean {
    const sql = sqliteText(this.#parsed);
    const limit = /\blimit\s+(\d+)(?:\s+offset\s+\S+)?$/i.exec(sql.slice(-60))?.[1];
    if (limit !== undefined) return Number(limit) < FEWEST_AT_FIRST;
    return !planOf(this.#database, sql, values).some((step) => /^SCAN (?!CONSTANT ROW)|[<>]/.test(step));
  }

  #read(
    subquery: Subquery,
    fields: readonly PackedField[],
    values: unknown[],
    packer: Packer,
  ): PackedResult | undefined {
    const layout = this.#layouts.get(fields) ?? { doubts: undefined, statement: undefined };
    if (!layout.statement) {
      layout.statement = prepare(subquery, fields, layout.doubts, values);
      this.#layouts.set(fields, layout);
    }
    const { statement } = layout;
    if (!statement) return undefined;
    const [count, bytes] = statement.wrapper.prepared.get(values) as [number, Buffer | null];
    // As for ordinary rows: without a star only a declared type can change, so checking once a millisecond is enough.
    const now = Date.now();
    const isDue = now !== statement.checkedAt;
    if ((this.#parsed.starred || isDue) && !statement.wrapper.isCurrent()) return undefined;
    if (isDue && subquery.isOutdated()) return undefined;
    statement.checkedAt = now;
    const { columns } = subquery;
    if (count === 0) return { columns, rows: [] };
    if (!bytes || !isUtf8(bytes)) return undefined;

    const { needs } = statement;
    const { values: found, doubts } = packer.inspect(bytes, 1, needs);
    if (found !== count * fields.length) return undefined;
    const isInDoubt = doubts.some((field) => (needs[field] as number) & UNTAGGED);
    if (isInDoubt || !layout.doubts) {
      layout.doubts = new Set([...(layout.doubts ?? []), ...doubts]);
      layout.statement = undefined;
    }
    if (isInDoubt) return this.#read(subquery, fields, values, packer);
    if (bytes.length > count * LONGEST_DECODED_ROW && needs.includes(NEEDS_VALUE)) this.#pause = PAUSE;
    return { columns, rows: new PackedRows(bytes, count, fields, 1) };
  }
}

function prepare(
  subquery: Subquery,
  fields: readonly PackedField[],
  doubts: ReadonlySet<number> | undefined,
  values: unknown[],
): Layout['statement'] {
  const needs = Uint8Array.from(fields, ({ column, need }, field) => {
    const isTagged = !doubts || doubts.has(field) || need === NEEDS_VALUE || subquery.isBoolean(column);
    return isTagged ? need : need | UNTAGGED;
  });
  const packed = fields.map(({ column }, field) =>
    (needs[field] as number) & UNTAGGED
      ? untaggedSQL(subquery.reference(column))
      : taggedSQL(subquery.reference(column), subquery.isBoolean(column)),
  );
  const all = `CAST(group_concat(${rowSQL(packed, SEPARATOR_TEXT)}, '${SEPARATOR_TEXT}') AS BLOB)`;
  const wrapper = subquery.wrap(['count(*)', all], values);
  wrapper?.prepared.raw(true).safeIntegers(false);
  return wrapper && { wrapper, needs, checkedAt: 0 };
}
