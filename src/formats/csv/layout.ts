// Finds, in the start of a file, the delimiter and the row that holds the column names.
//
// Each candidate delimiter cuts the sample into rows. The header is the first row, unless titles or notes stand above a
// fuller row of words. The delimiter that gives the largest share of rows as wide as their header wins.
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { startOfNotes } from './notes-below.js';
import { filledCount, followsGap, isFilled, isValue, type SampleRow } from './sample-rows.js';
import { type FieldStyle, RecordScanner } from './scanner.js';

/** CSV never holds a NUL, so this delimiter makes each line one field. */
const SINGLE_COLUMN = '\0';
/** Of two that fit equally, the earlier wins. */
const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_ROWS = 200;
const MOST_ROWS_ABOVE = 40;

/** The start of a file, and what the caller has settled. */
export interface Sample {
  text: string;
  isWhole: boolean;
  firstLine: number;
  delimiter: string | undefined;
  quotes: FieldStyle['quotes'];
  escape?: FieldStyle['escape'];
  /** False where the first row is known to start the table. */
  mayHaveTitle: boolean;
  skipLines: ReadonlySet<number>;
}

export interface Layout {
  delimiter: string;
  /** Titles and notes. */
  above: SampleRow[];
  /** The header, if there is one, and the rows after it, without any notes below them. */
  table: SampleRow[];
  /** Another delimiter that fits as well. */
  rival?: string | undefined;
  /** How quotes are escaped. Undefined means by doubling, if the caller did not specify that itself. */
  escape?: FieldStyle['escape'];
}

interface Trial extends Layout {
  width: number;
  /** The share of the table's rows that are as wide as its first, less a penalty for misplaced quotes. */
  evenness: number;
  strayQuotes: number;
}

/** Years and months are common as column names, so they prove nothing. */
const isUnlikeAName = (field: string): boolean => isValue(field) && !/^\s*(?:19|20)\d\d(?:-\d\d)?\s*$/.test(field);

export const holdsValues = ({ fields }: SampleRow): boolean => fields.some(isUnlikeAName);

/** A later row that may be the real header: words that fill more cells than the first row, or that start a new block. */
export function rivalHeader(table: SampleRow[]): SampleRow | undefined {
  const [first, second] = table;
  if (!first || !second) return undefined;
  if (isFilled(first.fields[0]) && filledCount(first) < filledCount(second) && !holdsValues(second)) return second;
  const start = table.slice(0, MOST_ROWS_ABOVE).findIndex((_, index) => followsGap(table, index));
  const block = start < 0 || followsGap(table, start + 1) ? [] : table.slice(start);
  if (block.length < 2 || holdsValues(block[0] as SampleRow)) return undefined;
  return start === 1 || namesValues(block) ? block[0] : undefined;
}

/** Whether some column has a word in the first row, and only values below it. */
function namesValues([header, ...rows]: SampleRow[]): boolean {
  return (header as SampleRow).fields.some((name, column) => {
    if (!isFilled(name) || isValue(name)) return false;
    const below = rows.map(({ fields }) => fields[column] ?? '').filter(isFilled);
    return below.length > 0 && below.every(isValue);
  });
}

/** How many cells a row fills, if it could be a title, a note or a row of group names. */
function sizeAsNote(row: SampleRow, width: number): number | undefined {
  const first = row.fields[0] as string;
  if (first.startsWith('#') && row.fields.length !== width) return 1;
  const filled = filledCount(row);
  const isLabelled = filled === 2 && first.trimEnd().endsWith(':');
  if (isLabelled) return 1;
  return filled < width && filled <= Math.max(2, width / 2) ? filled : undefined;
}

/** Whether the row at `index` is the header, given that those above it could be notes of up to `noteSize` cells. */
function isHeaderBelowNotes(rows: SampleRow[], index: number, noteSize: number): boolean {
  const [previous, row] = [rows[index - 1] as SampleRow, rows[index] as SampleRow];
  const filled = filledCount(row);
  if (filled <= noteSize || holdsValues(row) || row.fields.every((field) => !isFilled(field) || isValue(field))) {
    return false;
  }
  if (followsGap(rows, index) || namesValues(rows.slice(index))) return true;
  // Two names and a blank, or one of two, may be the header itself.
  if (noteSize > 1) return filled >= noteSize * 2;
  const isPhrase = /\S\s+\S/.test(previous.fields[0] as string);
  return filled > 2 || isPhrase || previous.fields.length < row.fields.length;
}

/** Whether the first row names most columns, the last among them, as `,city,size` does. A title keeps to the left. */
function startsWithNames(rows: SampleRow[], width: number): boolean {
  const [first] = rows;
  if (!first || first.fields.length !== width || holdsValues(first) || followsGap(rows, 1)) return false;
  return isFilled(first.fields.at(-1)) && filledCount(first) * 2 > width;
}

function headerIndex(rows: SampleRow[]): number {
  const width = Math.max(0, ...rows.slice(Math.floor(rows.length / 2)).map(filledCount));
  if (startsWithNames(rows, width)) return 0;
  let header = 0;
  let noteSize = 0;
  for (let index = 1; index < Math.min(rows.length, MOST_ROWS_ABOVE); index++) {
    const size = sizeAsNote(rows[index - 1] as SampleRow, width);
    if (size === undefined) break;
    noteSize = Math.max(noteSize, size);
    if (isHeaderBelowNotes(rows, index, noteSize)) header = index;
  }
  return header;
}

/**
 * Drops the notes below the table, which could outnumber its rows when a delimiter is scored. The table is taken to be
 * the longest run of rows of one width, or the first of several.
 */
function withoutNotes(rows: SampleRow[]): SampleRow[] {
  let [start, length] = [0, 0];
  for (let from = 0, to = 1; to <= rows.length; to++) {
    const width = (rows[from] as SampleRow).fields.length;
    if (rows[to]?.fields.length === width) continue;
    if (width > 1 && to - from > length) [start, length] = [from, to - from];
    from = to;
  }
  if (length < 2) return rows;
  const fits = ({ fields }: SampleRow): boolean => fields.length === rows[start]?.fields.length;
  return rows.slice(0, start + 1 + startOfNotes(rows.slice(start + 1), fits));
}

function tryDelimiter(sample: Sample, delimiter: string): Trial {
  const quotes = sample.quotes === 'none' ? 'none' : 'loose';
  const style = { delimiter, trim: 'none', quotes, escape: sample.escape } as const;
  const scanner = new RecordScanner(style, sample.firstLine, DEFAULT_LIMITS);
  const records = scanner.scan(sample.text, true);
  const whole = sample.isWhole || records.rows.length < 2 ? records.rows : records.rows.slice(0, -1);
  const all = whole
    .slice(0, SAMPLE_ROWS)
    .map((fields, index) => ({ fields, line: records.lines[index] as number }))
    .filter(({ fields, line }) => !sample.skipLines.has(line) && !isFence(fields));
  const rows = withoutNotes(all);
  const start = sample.mayHaveTitle ? headerIndex(rows) : 0;
  const table = rows.slice(start);
  const width = table[0]?.fields.length ?? 0;
  const even = table.filter(({ fields }) => fields.length === width).length / Math.max(table.length, 1);
  // The end of a sample may cut one quoted field short.
  const strayQuotes = Math.max(0, scanner.strayQuotes - (sample.isWhole ? 0 : 1));
  const evenness = even - (strayQuotes > 0 ? 0.25 : 0);
  return { delimiter, above: rows.slice(0, start), table, width, evenness, strayQuotes, escape: sample.escape };
}

/** The line that opens or closes a Markdown code block. */
export const isFence = (fields: readonly string[]): boolean =>
  fields.length === 1 && /^```\w*\s*$/.test(fields[0] ?? '');

/** Whether each comma in these rows could be a decimal comma or part of a sentence. */
function hasOnlyProseCommas(rows: SampleRow[]): boolean {
  return rows.every(({ fields }) => fields.every((field) => !/,(?! )(?<!\d,(?=\d))/.test(field)));
}

/** Whether the header is one of a few lines, in a list of single values, that happen to hold the delimiter. */
function isStrayInList({ above, table, width }: Trial): boolean {
  const isCut = ({ fields }: SampleRow): boolean => fields.length > 1;
  if (above.length === 0 || above.some(isCut)) return false;
  const below = table.slice(1);
  // Under one title, a header may stand alone.
  if (below.length === 0) return above.length > 1 || width === 2;
  return below.filter(isCut).length * 2 <= below.length;
}

/** Whether `trial` makes a table only by skipping the first line of what is really one column, such as `price` over `4,50`. */
function cutsSingleColumn(trial: Trial): boolean {
  if (isStrayInList(trial)) return true;
  if (trial.above.length === 0 || namesValues(trial.table)) return false;
  const hasRoomyTitle = trial.above.some(({ fields }) => fields.length > 1 || /\S\s+\S/.test(fields[0] as string));
  const isProse = trial.table.every(({ fields }) => fields.slice(1).every((field) => field.startsWith(' ')));
  if (followsGap([...trial.above, ...trial.table], trial.above.length)) return false;
  const isPoorTable = trial.evenness < 1 || trial.table.length <= trial.above.length;
  return isPoorTable || isProse || (!hasRoomyTitle && trial.width === 2);
}

/** A skipped row counts half, so that no delimiter wins by skipping the rows that it doesn't fit. */
const fitOf = ({ evenness, table, above }: Trial): number =>
  (evenness * table.length + above.length / 2) / (table.length + above.length);

function bestOf(trials: Trial[]): Trial {
  const most = Math.max(...trials.map(fitOf));
  const tied = trials.filter((trial) => fitOf(trial) === most).sort((one, other) => other.width - one.width);
  const [best, next] = tied as [Trial, Trial?];
  if (!next || next.table.length !== best.table.length) return best;
  // In `name;price, EUR` over `Tea;4,50`, the commas are as even as the semicolons.
  const isCommaProse = best.delimiter === ',' && hasOnlyProseCommas(next.table) && next.table.length > 1;
  const [winner, rival] = isCommaProse ? [next, best] : [best, next];
  const isSettled = rival.delimiter === ',' && hasOnlyProseCommas(winner.table);
  return { ...winner, rival: isSettled ? undefined : rival.delimiter };
}

function bestDelimiter(sample: Sample): Trial {
  if (sample.delimiter !== undefined) return tryDelimiter(sample, sample.delimiter);
  const untitled = { ...sample, mayHaveTitle: false };
  const trials = DELIMITERS.filter((delimiter) => sample.text.includes(delimiter))
    .map((delimiter) => tryDelimiter(sample, delimiter))
    // What was taken for a title may be a header with blank names.
    .map((trial) => (cutsSingleColumn(trial) ? tryDelimiter(untitled, trial.delimiter) : trial))
    .filter((trial) => trial.width > 1);
  if (trials.length > 0) return bestOf(trials);
  // Where a comma may be a delimiter after all, its row is reported as too long.
  const single = tryDelimiter(untitled, SINGLE_COLUMN);
  const hasCommas = sample.text.includes(',');
  return hasCommas && hasOnlyProseCommas(single.table) ? single : { ...single, delimiter: ',' };
}

/** Backslashes are taken for escapes only where that mends the file, since `"C:\dir\"` is a whole field without them. */
export function detectLayout(sample: Sample): Layout {
  if (sample.escape !== undefined || sample.quotes === 'none' || !sample.text.includes('\\"'))
    return bestDelimiter(sample);
  const doubled = bestDelimiter(sample);
  if (doubled.evenness === 1) return doubled;
  const escaped = bestDelimiter({ ...sample, escape: 'backslash' });
  return escaped.strayQuotes === 0 && escaped.evenness > doubled.evenness ? escaped : doubled;
}
