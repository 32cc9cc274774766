// Chooses the sheet of a workbook that a load takes.
import { describeValue, RowloomError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import type { Sheet, Workbook } from '../../formats/xlsx/workbook.js';
import type { LoadTableOptions } from '../options.js';
import type { RowSource } from '../row-source.js';
import { GridRows } from './grid-rows.js';
import type { Input } from './input.js';
import { listed } from './listed.js';

const shown = ({ name, isHidden }: Sheet): string => describeValue(name) + (isHidden ? ' (hidden)' : '');

/**
 * Text is tried as a sheet's name before it is tried as a position, since sheets are often named for years. Hidden
 * sheets do not count for positions.
 */
function namedSheet(sheets: readonly Sheet[], wanted: string | number, file: string): Sheet {
  const text = String(wanted);
  const folded = (name: string): string => name.normalize().trim().toLowerCase();
  const byName = sheets.find(({ name }) => name === text) ?? sheets.find(({ name }) => folded(name) === folded(text));
  const byPlace = /^\d+$/.test(text) ? sheets.filter(({ isHidden }) => !isHidden)[Number(text) - 1] : undefined;
  const sheet = typeof wanted === 'number' ? (byPlace ?? byName) : (byName ?? byPlace);
  if (sheet) return sheet;
  const names = sheets.map(({ name }) => name);
  const problem = `${file} has no sheet ${describeValue(wanted)}. Its sheets are ${listed(sheets, shown)}.`;
  throw new RowloomError('ARGUMENT', problem + didYouMean(text, names));
}

/**
 * The first visible sheet that holds a table, with a warning if another has cells too. A sheet of one column is taken
 * for a cover sheet, and is chosen only if no visible sheet is wider.
 */
async function firstSheet(book: Workbook, file: string): Promise<{ sheet: Sheet; warning?: string }> {
  const widths = new Map<Sheet, number>();
  for (const sheet of book.sheets) widths.set(sheet, await book.widthOf(sheet));
  const filled = book.sheets.filter((one) => widths.get(one) !== 0);
  const visible = filled.filter(({ isHidden }) => !isHidden);
  const sheet = visible.find((one) => widths.get(one) !== 1) ?? visible[0] ?? filled[0];
  if (!sheet) throw new RowloomError('PARSE', `${file} is empty, so nothing was loaded.`);
  if (filled.length === 1) return { sheet };
  const others = listed(
    filled.filter((other) => other !== sheet),
    shown,
  );
  const warning = `The rows were taken from the sheet ${shown(sheet)}, and ${others} left out. --sheet NAME chooses one.`;
  return { sheet, warning };
}

export async function sheetRows(book: Workbook, { name, size }: Input, options: LoadTableOptions): Promise<RowSource> {
  const { sheet, warning } =
    options.sheet === undefined
      ? await firstSheet(book, name)
      : { sheet: namedSheet(book.sheets, options.sheet, name) };
  const spans = await book.merges(sheet);
  if (options.sheet !== undefined && (await book.widthOf(sheet)) === 0) {
    throw new RowloomError('PARSE', `The sheet ${shown(sheet)} of ${name} is empty, so nothing was loaded.`);
  }
  return new GridRows(
    {
      name,
      kind: 'sheet',
      bytes: size,
      spans,
      share: () => book.share,
      rows(warn) {
        if (warning) warn(warning);
        return book.rows(sheet, warn);
      },
    },
    options,
  );
}
