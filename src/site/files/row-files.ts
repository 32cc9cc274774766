// A query's rows as a CSV or JSON file, written a batch at a time. The kernel writes packed rows, to the same bytes.
// Workbooks, the third format, are written by formats/xlsx.
import { csvCell } from '../../base/csv-cells.js';
import type { SqlValue } from '../../db/driver.js';
import { NEEDS_VALUE } from '../../db/packed-codes.js';
import { type PackableRows, type PackedField, PackedRows, type Packer } from '../../db/packed-rows.js';
import { RowStack } from '../../template/plan.js';
import { ByteEscapes, ByteWriter, FixedBytes } from '../../template/render/byte-writer.js';
import { CSV_CELL, CSV_ONLY_CELL, JSON_VALUE } from '../../template/render/kernel/codes.js';
import { packerOfFields } from '../../template/render/kernel/fields.js';
import { type Cell, programForCells } from '../../template/render/kernel/program.js';
import { runProgram } from '../../template/render/kernel/write-packed.js';
import { toText } from '../../template/values.js';

export const ROW_FORMATS = ['csv', 'json', 'xlsx'] as const;

export type RowFormat = (typeof ROW_FORMATS)[number];

type TextFormat = Exclude<RowFormat, 'xlsx'>;

export const ROW_TYPES: Record<RowFormat, string> = {
  csv: 'text/csv; charset=utf-8',
  json: 'application/json; charset=utf-8',
  xlsx: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
};

export const rowFormatOf = (name: string): RowFormat | undefined =>
  ROW_FORMATS.find((format) => name.toLowerCase().endsWith(`.${format}`));

const fieldsByCount: (readonly PackedField[])[] = [];

/** Asks for every column, in order. */
export const ROW_PACKER: Packer = packerOfFields((columns) => {
  fieldsByCount[columns.length] ??= columns.map((_, column) => ({ column, need: NEEDS_VALUE }));
  return fieldsByCount[columns.length];
});

/** The syntax of one format, for a given list of columns. */
interface Layout {
  start: string;
  /** What comes between two rows. */
  separator: string;
  /** What comes ahead of each value of a row. */
  leads: readonly string[];
  rowEnd: string;
  end(isEmpty: boolean): string;
  spell(value: SqlValue): string;
  /** The kernel's instruction for `spell`, and its escapes between quotes. */
  operation: number;
  escapes: ByteEscapes;
}

const csvValue = (value: SqlValue): string =>
  typeof value === 'number' || value === null ? toText(value) : csvCell(toText(value));

/** For a file with one column. CSV readers skip an empty line, so an empty value is written as `""`. */
const onlyCsvValue = (value: SqlValue): string => csvValue(value) || '""';

/** What JSON cannot hold exactly goes in as text: a blob, an infinite number, and an integer past 2^53. */
export function jsonValue(value: SqlValue): string {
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

function escapesOf(characters: readonly string[], escaped: (text: string) => string): ByteEscapes {
  const escapes = Object.fromEntries(characters.map((character) => [character, escaped(character)]));
  return new ByteEscapes({ escapes, escape: escaped });
}

const CONTROLS = Array.from({ length: 0x20 }, (_, code) => String.fromCharCode(code));
const CSV_ESCAPES = escapesOf(['"'], (text) => text.replaceAll('"', '""'));
const JSON_ESCAPES = escapesOf([...CONTROLS, '"', '\\'], (text) => JSON.stringify(text).slice(1, -1));

const LAYOUTS: Record<TextFormat, (columns: readonly string[]) => Layout> = {
  csv: (columns) => ({
    start: `${columns.map(csvValue).join(',') || '""'}\n`,
    separator: '',
    leads: columns.map((_, at) => (at > 0 ? ',' : '')),
    rowEnd: columns.length > 0 ? '\n' : '""\n',
    end: () => '',
    spell: columns.length === 1 ? onlyCsvValue : csvValue,
    operation: columns.length === 1 ? CSV_ONLY_CELL : CSV_CELL,
    escapes: CSV_ESCAPES,
  }),
  json: (columns) => ({
    start: '[',
    separator: ',',
    leads: distinctKeys(columns).map((name, at) => `${at > 0 ? ',' : '\n{'}${JSON.stringify(name)}:`),
    rowEnd: columns.length > 0 ? '}' : '\n{}',
    end: (isEmpty) => (isEmpty ? ']\n' : '\n]\n'),
    spell: jsonValue,
    operation: JSON_VALUE,
    escapes: JSON_ESCAPES,
  }),
};

/** Every row is preceded by the separator, which the caller removes from the file's first row. */
function ordinaryBytes(rows: readonly SqlValue[][], { separator, leads, rowEnd, spell }: Layout): Buffer {
  let text = '';
  for (const row of rows) {
    text += separator;
    for (let at = 0; at < leads.length; at++) text += leads[at] + spell(row[at] as SqlValue);
    text += rowEnd;
  }
  return Buffer.from(text);
}

/** Gives what `ordinaryBytes` does, for packed rows. */
function packedWriter(layout: Layout): (rows: PackedRows) => Buffer {
  const { separator, leads, rowEnd, spell, operation, escapes } = layout;
  const steps: Cell[] = leads.map((lead, at) => ({
    lead: new FixedBytes(at > 0 ? lead : separator + lead),
    column: at,
  }));
  steps.push({ lead: new FixedBytes(rowEnd), column: undefined });
  const program = programForCells(steps, operation, escapes);
  const perform = (cells: readonly Cell[], stack: RowStack, out: ByteWriter): void => {
    for (const { lead, column } of cells) {
      out.fixed(lead);
      if (column !== undefined) out.markup(spell(stack.rows[0]?.[column] as SqlValue));
    }
  };
  return (rows) => {
    const out = new ByteWriter();
    const loop = { steps, depth: 0, stack: new RowStack(), out, perform };
    const isWritten = rows.fields.length === leads.length && runProgram(program, rows, loop);
    const bytes = out.take();
    return isWritten ? bytes : ordinaryBytes(rows.unpack(), layout);
  };
}

/**
 * Yields the file in pieces. Nothing is yielded until the query has given a row or ended, so a query that fails at once
 * does so before a reply has begun.
 */
export async function* writeRowFile(
  format: TextFormat,
  columns: readonly string[],
  batches: AsyncIterable<PackableRows>,
): AsyncGenerator<Buffer> {
  const layout = LAYOUTS[format](columns);
  let packedBytes: ((rows: PackedRows) => Buffer) | undefined;
  let isEmpty = true;
  for await (const rows of batches) {
    if (rows.length === 0) continue;
    let bytes: Buffer;
    if (rows instanceof PackedRows) {
      packedBytes ??= packedWriter(layout);
      bytes = packedBytes(rows);
    } else bytes = ordinaryBytes(rows, layout);
    yield isEmpty ? Buffer.concat([Buffer.from(layout.start), bytes.subarray(layout.separator.length)]) : bytes;
    isEmpty = false;
  }
  const rest = (isEmpty ? layout.start : '') + layout.end(isEmpty);
  if (rest) yield Buffer.from(rest);
}
