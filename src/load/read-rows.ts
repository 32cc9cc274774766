// An uploaded file as a JSON array of objects, with the names and types that a new table would give its columns.

import { RowloomError } from '../base/errors.js';
import type { Limits } from '../base/limits.js';
import type { ParameterValue } from '../db/driver.js';
import { Misfit } from '../db/tables/fit.js';
import type { Traits } from '../db/traits.js';
import { misfitError } from './converters.js';
import { DataFile } from './data-file.js';
import type { LoadedType, LoadTableOptions } from './options.js';
import { type ColumnMapping, planTable, type TablePlan } from './plan.js';
import type { RowSource } from './row-source.js';
import { MOST_COLUMNS } from './sources/column-limit.js';
import { openRows } from './sources/open.js';
import { type Cell, textOfCell } from './traits.js';

/** The least that a value takes as JSON besides its text, as in `"a":1,`. */
const BYTES_PER_VALUE = 4;
/** The XML of a workbook is several times as long as the JSON of its rows. */
const UNPACKED_PER_POSTED = 8;

interface UploadReading {
  /** The traits of the database that gets the rows, which decide how times are spelt. */
  traits: Traits;
  /** The JSON may have `maxFormBytes`, as if it had been posted itself. */
  limits: Limits;
  signal: AbortSignal | undefined;
}

/** `name` only hints at the format. The visitor chose it, so it is never used as a path. */
export async function readRowsAsJSON(bytes: Uint8Array, name: string, reading: UploadReading): Promise<string> {
  const { traits, limits, signal } = reading;
  const options: LoadTableOptions = { limits: limitsFor(bytes, limits), signal };
  const { sources, close } = await openRows(bytes, options, name);
  try {
    await refuseIfTooLarge(sources, reading);
    const files = sources.map((source) => new DataFile(source, options, () => {}));
    for (const file of files) await file.survey();
    if (files.every(({ headers }) => headers.length === 0)) return '[]';
    const load = { table: name, files, structure: undefined, dropsOld: false };
    const plan = planTable(load, traits, options);
    const objects: string[] = [];
    let size = 1;
    for await (const object of objectsOf(plan)) {
      size += Buffer.byteLength(object) + 1;
      if (size > limits.maxFormBytes) throw tooLargeError(limits);
      objects.push(object);
    }
    return `[${objects.join(',')}]`;
  } finally {
    await close();
  }
}

function limitsFor(bytes: Uint8Array, limits: Limits): Limits {
  const { maxBytes, maxRecordBytes, maxExpansion, maxFormBytes } = limits;
  return {
    ...limits,
    maxBytes: Math.min(maxBytes, maxFormBytes),
    maxRecordBytes: Math.min(maxRecordBytes, maxFormBytes),
    maxExpansion: Math.min(maxExpansion, Math.ceil((UNPACKED_PER_POSTED * maxFormBytes) / bytes.length)),
  };
}

function tooLargeError({ maxFormBytes }: Limits): RowloomError {
  const problem = `Its rows take more than ${maxFormBytes} bytes, the limit maxFormBytes.`;
  return new RowloomError('LIMIT', `${problem} Send it in smaller parts.`);
}

/** A first reading that keeps nothing, and stops as soon as the rows are sure not to fit. */
async function refuseIfTooLarge(sources: readonly RowSource[], { limits, signal }: UploadReading): Promise<void> {
  let [count, characters] = [0, 0];
  const columns = new Set<string>();
  for (const source of sources) {
    for await (const { rows } of source.batches(() => {})) {
      signal?.throwIfAborted();
      // Each reader limits its own columns, but the files of an archive add theirs up.
      for (const header of source.headers) if (header !== '') columns.add(header);
      if (columns.size > MOST_COLUMNS) {
        throw new RowloomError('LIMIT', `It has more than ${MOST_COLUMNS} columns.`);
      }
      count += rows.length;
      for (const row of rows) for (const cell of row) if (cell) characters += textOfCell(cell).length;
      // Every row gets every column, however few the file gives it.
      if (count * Math.max(columns.size, 1) * BYTES_PER_VALUE + characters > limits.maxFormBytes)
        throw tooLargeError(limits);
    }
  }
}

/** Each row as JSON. It has every column, also where its own file of an archive lacks one. */
async function* objectsOf({ files, columns, mappings }: TablePlan): AsyncIterable<string> {
  for (const [index, file] of files.entries()) {
    const members = columns.map(({ name, type }) => {
      const mapping = mappings[index]?.find(({ column }) => column === name);
      return { key: JSON.stringify(name), type, mapping };
    });
    for await (const { rows, lines } of file.batches('storing')) {
      for (const [at, row] of rows.entries()) {
        const written = members.map(({ key, type, mapping }) => {
          const value = mapping ? converted(row[mapping.index], mapping, file.name, lines[at]) : null;
          return `${key}:${valueAsJSON(value, type)}`;
        });
        yield `{${written.join(',')}}`;
      }
    }
  }
}

function converted(cell: Cell | undefined, mapping: ColumnMapping, file: string, line?: number): ParameterValue {
  if (cell === null || cell === undefined) return null;
  try {
    return cell === '' ? mapping.empty : mapping.convert(cell);
  } catch (error) {
    if (!(error instanceof Misfit)) throw error;
    throw misfitError(error, mapping.column, cell, { file, line });
  }
}

function valueAsJSON(value: ParameterValue, type: LoadedType): string {
  if (value === null || value === undefined) return 'null';
  if (type === 'boolean') return value ? 'true' : 'false';
  return type === 'json' || typeof value === 'bigint' ? String(value) : JSON.stringify(value);
}
