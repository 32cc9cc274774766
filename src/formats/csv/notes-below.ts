// Tells the notes and counts below a table from its rows, in a grid of any format.
//
// A row that was cut short starts as the rows above it do. So a note is known by how its first cell differs from the
// first column: it is a stock phrase, words under numbers, a sentence under names, or a phrase after an empty row.
import { describeValue } from '../../base/errors.js';
import { filledCount, followsGap, isFilled, isValue, type SampleRow } from './sample-rows.js';

/** A reader holds back no more rows than this, to see whether the table goes on after them. */
export const MOST_NOTES = 200;

const STOCK_PHRASE = new RegExp(
  [
    String.raw`^[([]?\d[\d,. ]* (?:rows?|records?|results?|items?|entries|lines?|transactions?)\b`,
    String.raw`^(?:\w+ )?(?:exported|generated|printed|downloaded|created|updated|extracted|retrieved)(?: (?:on|at|by|from|with)\b|:)`,
    String.raw`^(?:sources?|(?:foot)?notes?|disclaimer|count|rows|records|total(?: \w+)?|(?:row|record) count|number of \w+) ?:`,
    String.raw`^(?:(?:grand |sub)?totals?|(?:opening|closing|ending) balance|eof|end(?: of \w+)?)$`,
    String.raw`^(?:[#*†]+ |©|copyright |page \d+ of \d|[-=*_]{3})`,
  ].join('|'),
  'i',
);
const SHORTEST_SENTENCE = 4;

const firstCell = ({ fields }: SampleRow): string => (fields.find(isFilled) ?? '').trim().slice(0, 1000);
const wordCount = (text: string): number => text.match(/\p{L}+/gu)?.length ?? 0;

/** The last row up to `end` that follows an empty one, or -1. */
const gapBefore = (rows: readonly SampleRow[], end: number): number =>
  rows.findLastIndex((_, index) => index <= end && followsGap(rows, index));

export class NotesBelow {
  readonly #hasOnlyValues: boolean;
  readonly #hasStockPhrases: boolean;
  readonly #mostWords: number;
  readonly #isDoubleSpaced: boolean;

  /** `rows` are some of the table's, without its header. */
  constructor(rows: readonly SampleRow[]) {
    const cells = rows.map(({ fields }) => (fields[0] ?? '').trim().slice(0, 1000)).filter(isFilled);
    this.#hasOnlyValues = cells.length > 0 && cells.every(isValue);
    this.#hasStockPhrases = cells.some((cell) => STOCK_PHRASE.test(cell));
    this.#mostWords = cells.reduce((most, cell) => Math.max(most, wordCount(cell)), 0);
    this.#isDoubleSpaced = rows.length > 1 && rows.every((_, index) => index === 0 || followsGap(rows, index));
  }

  /** Whether `row` may be the first of the notes. */
  startsAt(row: SampleRow, isAfterGap: boolean): boolean {
    const first = firstCell(row);
    if (STOCK_PHRASE.test(first) && !isValue(first)) return isAfterGap || !this.#hasStockPhrases;
    if (isValue(first) || !isFilled(row.fields[0])) return false;
    const words = wordCount(first);
    const isApart = isAfterGap && !this.#isDoubleSpaced;
    if (this.#hasOnlyValues && words > (isApart ? 0 : 1)) return true;
    if (isApart && first.endsWith(':')) return true;
    const text = row.fields.filter(isFilled).join(' ').slice(-1000).trim();
    const isSentence = wordCount(text) >= SHORTEST_SENTENCE && /[.!]$/.test(text) && !row.fields.some(isValue);
    const isLonger = words > Math.max(2, this.#mostWords * (isApart ? 1 : 2));
    return isApart ? isSentence || isLonger : isSentence && isLonger;
  }

  /** Whether `row`, which follows a note, is one too. */
  continuesWith(row: SampleRow): boolean {
    return (filledCount(row) === 1 && !isValue(firstCell(row))) || this.startsAt(row, true);
  }

  /**
   * Where the notes start, if `rows` end in notes: at `misfit`, the first row that doesn't fit the table, or at the
   * empty row above it. The first of `rows` never counts as a note, or a failed export would pass for an empty table.
   */
  startIn(rows: readonly SampleRow[], misfit: number): number | undefined {
    const gap = gapBefore(rows, misfit);
    const areNotes = (start: number): boolean =>
      start > 0 &&
      rows.length - start <= MOST_NOTES &&
      this.startsAt(rows[start] as SampleRow, start === gap) &&
      rows.slice(start + 1).every((row) => this.continuesWith(row));
    return [gap, misfit].find(areNotes);
  }
}

/** The index of the first note at the end of `rows`, or their count if there is none. `rows` have no header. */
export function startOfNotes(rows: readonly SampleRow[], fitsTable: (row: SampleRow) => boolean): number {
  const misfit = rows.findIndex((row) => !fitsTable(row));
  if (misfit < 1) return rows.length;
  const gap = gapBefore(rows, misfit);
  const startBelow = (end: number): number | undefined => new NotesBelow(rows.slice(0, end)).startIn(rows, misfit);
  return (gap > 0 && startBelow(gap) === gap ? gap : startBelow(misfit)) ?? rows.length;
}

/** What to tell the user of notes that were left out. */
export function notesWarning(notes: readonly SampleRow[]): string {
  const [first, last] = [notes[0] as SampleRow, notes.at(-1) as SampleRow];
  const shown = describeValue(firstCell(first));
  return first === last
    ? `Line ${first.line} (${shown}) was left out, as a note below the rows.`
    : `Lines ${first.line} to ${last.line} (from ${shown}) were left out, as notes below the rows.`;
}
