// A query's rows as a CSV or JSON file, written a batch at a time.
import { csvCell } from '../../base/csv-cells.js';
import type { SqlValue } from '../../db/driver.js';
import { NEEDS_VALUE } from '../../db/packed-codes.js';
import { type PackedField, PackedRows, type Packer } from '../../db/packed-rows.js';
import { packerOfFields } from '../../template/render/kernel/fields.js';
import { toText } from '../../template/values.js';

export const ROW_FORMATS = ['csv', 'json'] as const;

export type RowFormat = (typeof ROW_FORMATS)[number];

export const ROW_TYPES: Record<RowFormat, string> = {
  csv: 'text/csv; charset=utf-8',
  json: 'application/json; charset=utf-8',
};

export const rowFormatOf = (name: string): RowFormat | undefined =>
  ROW_FORMATS.find((format) => name.toLowerCase().endsWith(`.${format}`));

export type RowBatch = SqlValue[][] | PackedRows;

const fieldsByCount: (readonly PackedField[])[] = [];

/** Asks for every column, in order. */
export const ROW_PACKER: Packer = packerOfFields((columns) => {
  fieldsByCount[columns.length] ??= columns.map((_, column) => ({ column, need: NEEDS_VALUE }));
  return fieldsByCount[columns.length];
});

interface RowWriter {
  start: string;
  row(values: readonly SqlValue[], isFirst: boolean): string;
  end(isEmpty: boolean): string;
}

function csvLine(values: readonly SqlValue[]): string {
  let line = '';
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (at > 0) line += ',';
    line += typeof value === 'number' ? toText(value) : csvCell(toText(value));
  }
  // Readers skip an empty line.
  return `${line || '""'}\n`;
}

/** What JSON cannot hold exactly goes in as text: a blob, an infinite number, and an integer past 2^53. */
function jsonValue(value: SqlValue): string {
  if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return String(value);
  return JSON.stringify(toText(value));
}

/** An object would lose the first of two columns with one name, so the second is numbered. */
function distinctKeys(columns: readonly string[]): string[] {
  const taken = new Set(columns);
  return columns.map((name, at) => {
    if (columns.indexOf(name) === at) return name;
    let count = 2;
    while (taken.has(`${name}_${count}`)) count++;
    taken.add(`${name}_${count}`);
    return `${name}_${count}`;
  });
}

const WRITERS: Record<RowFormat, (columns: readonly string[]) => RowWriter> = {
  csv: (columns) => ({ start: csvLine(columns), row: csvLine, end: () => '' }),
  json(columns) {
    const keys = distinctKeys(columns).map((name, at) => `${at > 0 ? ',' : ''}${JSON.stringify(name)}:`);
    const row = (values: readonly SqlValue[], isFirst: boolean): string => {
      let text = isFirst ? '\n{' : ',\n{';
      for (let at = 0; at < keys.length; at++) text += keys[at] + jsonValue(values[at] as SqlValue);
      return `${text}}`;
    };
    return { start: '[', row, end: (isEmpty) => (isEmpty ? ']\n' : '\n]\n') };
  },
};

/** The file in pieces. The first comes only when the query has given a row or ended, so its failure shows first. */
export async function* writeRowFile(
  format: RowFormat,
  columns: readonly string[],
  batches: AsyncIterable<RowBatch>,
): AsyncGenerator<Buffer> {
  const writer = WRITERS[format](columns);
  let text = writer.start;
  let count = 0;
  for await (const rows of batches) {
    for (const row of rows instanceof PackedRows ? rows.unpack() : rows) text += writer.row(row, count++ === 0);
    yield Buffer.from(text);
    text = '';
  }
  text += writer.end(count === 0);
  if (text) yield Buffer.from(text);
}
