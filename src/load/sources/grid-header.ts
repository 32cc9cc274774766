// Finds the column names of a sheet or an HTML table. It starts from the row that CSV's rules choose, and adds the rows
// that merged cells tie to it, so that "2026" over "Units" and "Revenue" gives "2026 Units" and "2026 Revenue".
import { headerDoubt, noHeaderError, titleWarning } from '../../formats/csv/header-messages.js';
import { detectLayout, holdsValues } from '../../formats/csv/layout.js';
import { followsGap, type SampleRow } from '../../formats/csv/sample-rows.js';
import type { Span } from '../../formats/xlsx/workbook.js';
import { type Cell, textOfCell } from '../traits.js';

export interface GridRow {
  cells: Cell[];
  line: number;
}

/** The first rows of a grid, none of them empty. Merged cells have their value only at the top left. */
interface GridSample {
  name: string;
  rows: readonly GridRow[];
  spans: readonly Span[];
  /** The lines of the header, where markup says which they are. Empty if it says that there is none. */
  marked: readonly number[] | undefined;
  /** Whether a cell that spans columns has its value in each of them. */
  fillsAcross: boolean;
}

interface GridHeader {
  names: string[];
  /** The index of the first row below it. */
  end: number;
}

const MOST_HEADER_ROWS = 6;
const LONGEST_TEXT = 1000;

export const isFilled = (cell: Cell): boolean =>
  typeof cell === 'string' ? cell.trim() !== '' : cell !== null && cell !== undefined;
export const shownText = (cell: Cell): string =>
  textOfCell(cell ?? '')
    .replace(/\s+/g, ' ')
    .trim();

/** The empty columns that a sheet may have at its left. */
export const marginOf = (rows: readonly GridRow[]): number =>
  rows.reduce((least, { cells }) => Math.min(least, cells.findIndex(isFilled)), Number.POSITIVE_INFINITY);

/** A row as CSV would have it, for the rules that tell titles and notes. */
export const asText = ({ cells, line }: GridRow, margin: number, width = cells.length): SampleRow => ({
  fields: Array.from({ length: width - margin }, (_, column) =>
    shownText(cells[margin + column]).slice(0, LONGEST_TEXT),
  ),
  line,
});

/** How many of the first rows are titles. */
function titleCount(rows: readonly SampleRow[]): number {
  const text = rows.map(({ fields }, index) => `${followsGap(rows, index) ? '\n' : ''}${fields.join('\t')}\n`).join('');
  const sample = { text, isWhole: true, firstLine: 1, mayHaveTitle: true, skipLines: new Set<number>() };
  return detectLayout({ ...sample, delimiter: '\t', quotes: 'none' }).above.length;
}

const covers = ({ left, right }: Span, column: number): boolean => left <= column && column <= right;

class HeaderFinder {
  readonly #sample: GridSample;
  readonly #spans: readonly Span[];
  readonly #width: number;
  readonly #texts: SampleRow[];

  constructor(sample: GridSample) {
    const { rows, spans } = sample;
    const margin = marginOf(rows);
    const width = rows.reduce((most, { cells }) => Math.max(most, cells.length), 0);
    this.#sample = sample;
    this.#width = width;
    this.#spans = spans.filter(({ top, left }) => left < width && top <= (rows.at(-1) as GridRow).line);
    this.#texts = rows.map((row) => asText(row, margin, width));
  }

  /** The rows from `start` up to `end` hold the names. */
  range(asked: number | undefined): [start: number, end: number] {
    const { rows, marked, name } = this.#sample;
    if (asked === undefined && marked) {
      const indexes = rows.flatMap(({ line }, index) => (marked.includes(line) ? index : []));
      return [indexes[0] ?? 0, (indexes.at(-1) ?? -1) + 1];
    }
    let start = asked === undefined ? titleCount(this.#texts) : rows.findIndex(({ line }) => line === asked);
    if (start < 0) throw noHeaderError(name, asked);
    let end = start + 1;
    while (end - start < MOST_HEADER_ROWS && this.#isTiedToNext(end - 1)) end++;
    while (asked === undefined && end - start < MOST_HEADER_ROWS && this.#isTiedToNext(start - 1)) start--;
    return [start, end];
  }

  names(start: number, end: number): string[] {
    const { rows, fillsAcross } = this.#sample;
    const header = rows.slice(start, end).map(({ cells, line }) => ({ cells, spans: this.#spansOn(line) }));
    return Array.from({ length: header.length > 0 ? this.#width : 0 }, (_, column) => {
      const words: string[] = [];
      for (const { cells, spans } of header) {
        const span = spans.find((one) => covers(one, column));
        const word = shownText(span ? rows.find(({ line }) => line === span.top)?.cells[span.left] : cells[column]);
        if (word !== '' && word !== words.at(-1)) words.push(word);
      }
      // Sheets merge cells to make one column look wider. The columns that this hides stay without a name.
      const isHidden = !fillsAcross && !rows.slice(start).some(({ cells }) => isFilled(cells[column]));
      return isHidden ? '' : words.join(' ');
    });
  }

  warning(start: number, end: number): string | undefined {
    if (end === 0) {
      return 'The table names its rows but not its columns. If a row holds their names, pass --header LINE.';
    }
    const texts = this.#texts;
    if (start > 0) return titleWarning(texts[0] as SampleRow, texts[start] as SampleRow);
    return this.#sample.marked || end > 1 ? undefined : headerDoubt(texts);
  }

  #spansOn(line: number): Span[] {
    // Merged cells cannot overlap, so a line has at most one for each column. The cut bounds the work on a hostile
    // file.
    return this.#spans.filter(({ top, bottom }) => top <= line && line <= bottom).slice(0, this.#width);
  }

  /** Whether a row shares a cell with the next one, or names groups of the columns that the next one names. */
  #isTiedToNext(index: number): boolean {
    const [upper, lower] = [this.#sample.rows[index], this.#sample.rows[index + 1]];
    if (!upper || lower?.line !== upper.line + 1) return false;
    const spans = this.#spansOn(upper.line);
    if (spans.some(({ bottom }) => bottom > upper.line)) return true;
    const groups = spans.filter(({ left, right }) => lower.cells.slice(left, right + 1).filter(isFilled).length > 1);
    const startsAtMargin = upper.cells.findIndex(isFilled) <= lower.cells.findIndex(isFilled);
    const isTitle = startsAtMargin && upper.cells.filter(isFilled).length === 1;
    if (groups.length === 0 || isTitle || holdsValues(this.#texts[index + 1] as SampleRow)) return false;
    return upper.cells.every(
      (cell, column) => !isFilled(cell) || !isFilled(lower.cells[column]) || groups.some((one) => covers(one, column)),
    );
  }
}

/** `header` is the option of that name. */
export function findHeader(sample: GridSample, header: boolean | number, warn: (warning: string) => void): GridHeader {
  if (header === false) return { names: [], end: 0 };
  const finder = new HeaderFinder(sample);
  const [start, end] = finder.range(header === true ? undefined : header);
  const warning = header === true && finder.warning(start, end);
  if (warning) warn(warning);
  return { names: finder.names(start, end), end };
}
