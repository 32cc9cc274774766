// The one way in: finds what a source holds, and opens the reader for it.
import type { Source } from '../../base/source.js';
import type { LoadTableOptions } from '../options.js';
import type { RowSource } from '../row-source.js';
import { Input } from './input.js';
import { TextRows } from './text-rows.js';

export interface OpenedRows {
  /** At least one. An archive gives one for each of its files. */
  sources: RowSource[];
  /** Call it when the rows have been read, or the reading has failed. */
  close(): Promise<void>;
}

/** `name` is a file name for a source that has none, such as an upload. It hints at the format, and messages use it. */
export async function openRows(source: Source, options: LoadTableOptions, name?: string): Promise<OpenedRows> {
  const input = await Input.open(source, options, name);
  return { sources: [new TextRows(input, options)], close: () => input.close() };
}
