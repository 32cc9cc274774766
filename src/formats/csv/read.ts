import { argumentError, codeOf, messageOf, RowloomError } from '../../base/errors.js';
import { lazyPackage } from '../../base/lazy.js';
import type { LoadOptions } from '../../query/formats-registry.js';
import { type Json, jsonArray, jsonObject } from '../json/value.js';

const csvParse = lazyPackage<typeof import('csv-parse/sync')>('csv-parse/sync');

const DELIMITERS = [',', ';', '\t', '|'];
const LINE_ENDS = ['\r\n', '\n', '\r'];
const SAMPLE_ROWS = 50;

interface Row {
  fields: string[];
  /** The line that it ends on. */
  line: number;
}

export function checkDelimiter(delimiter: unknown): void {
  if (delimiter === undefined || (typeof delimiter === 'string' && /^[^"\r\n]+$/.test(delimiter))) return;
  throw argumentError('options.delimiter', 'a character such as ";", and no quote or line break', delimiter);
}

/** The rows that hold anything. Spreadsheets save a formatted but empty row as a line of delimiters. */
function rowsOf(bytes: Buffer, delimiter: string, rows: Row[] = [], most = -1): Row[] {
  // Where the header is typed as "a, b, c", the spaces are part of the delimiter.
  const [, ...laterNames] = (
    bytes
      .toString('latin1', 0, 1024)
      .trimStart()
      .split(/[\r\n]/, 1)[0] ?? ''
  ).split(delimiter);
  const ltrim = delimiter !== '\t' && laterNames.length > 0 && laterNames.every((name) => name.startsWith(' '));
  csvParse().parse(bytes, {
    delimiter,
    ltrim,
    record_delimiter: LINE_ENDS,
    relax_column_count: true,
    skip_empty_lines: true,
    to: most,
    on_record(fields: string[], { lines }) {
      // In a single column, "" is how an empty value is told from a blank line.
      const isQuotedEmpty = fields.length === 1 && fields[0] === '' && rows[0]?.fields.length === 1;
      if (isQuotedEmpty || fields.some((field) => field.trim() !== '')) rows.push({ fields, line: lines });
      // Only records that are kept count towards `to`.
      return most < 0 ? null : fields;
    },
  });
  return rows;
}

/** The delimiter that cuts the first rows most evenly. Decimal commas don't fool it: the header has none. */
function detectDelimiter(bytes: Buffer): string {
  let best = { delimiter: ',', score: 0 };
  for (const delimiter of DELIMITERS.filter((candidate) => bytes.includes(candidate))) {
    const rows: Row[] = [];
    let penalty = 0;
    try {
      rowsOf(bytes, delimiter, rows, SAMPLE_ROWS);
    } catch {
      // The right delimiter can fail too, and the real reading will then say where.
      penalty = 0.5;
    }
    const width = rows[0]?.fields.length ?? 0;
    const evenness = rows.filter(({ fields }) => fields.length === width).length / rows.length;
    // A title above an even table must be reported, not read as the only column.
    const below = rows.slice(1).map(({ fields }) => fields.length);
    const hasTitle = below.length > 1 && below.every((count) => count > 1 && count === below[0]);
    const score = width > 1 ? 1 + evenness - penalty + Math.min(width, 1000) / 1e6 : Number(hasTitle) / 10;
    if (score > best.score) best = { delimiter, score };
  }
  return best.delimiter;
}

const REASONS: Record<string, string> = {
  CSV_QUOTE_NOT_CLOSED: 'a quote in the row that starts here is never closed. Close it, or double it inside quotes.',
  CSV_INVALID_CLOSING_QUOTE: 'text follows a closing quote. Write a quote inside a field as "", or name the delimiter.',
  INVALID_OPENING_QUOTE: 'a field has a quote in it, but none around it. Quote the field and write the quote as "".',
};

/** Names that are all different and none empty. */
export function distinctNames(names: readonly string[]): string[] {
  const taken = new Set(names);
  const seen = new Set<string>();
  const counts = new Map<string, number>();
  return names.map((given, index) => {
    const isFirst = given !== '' && !seen.has(given);
    seen.add(given);
    if (isFirst) return given;
    const stem = given || `column${index + 1}`;
    let count = counts.get(stem) ?? 1;
    let name = stem;
    while (taken.has(name)) name = `${stem}_${++count}`;
    counts.set(stem, count);
    taken.add(name);
    return name;
  });
}

function asObjects([header, ...rows]: Row[], delimiter: string, fail: (line: number, reason: string) => never): Json[] {
  if (!header) return [];
  const given = header.fields.map((name) => name.trim());
  const filled = ({ fields }: Row): number => fields.filter((field) => field.trim() !== '').length;
  if (filled(header) === 1 && rows[0] && filled(rows[0]) > 2) {
    fail(header.line, 'this line looks like a title, not column names. Remove it, or load with no header.');
  }
  // Empty columns at the right are a spreadsheet's leftovers.
  let width = given.findLastIndex((name) => name !== '') + 1;
  for (const { fields } of rows) {
    width = Math.max(width, Math.min(given.length, fields.findLastIndex((field) => field !== '') + 1));
  }
  const names = distinctNames(given.slice(0, width));
  return rows.map(({ fields, line }) => {
    if (fields.length < width || fields.findLastIndex((field) => field !== '') >= width) {
      const counts = `this row has ${fields.length} field${fields.length === 1 ? '' : 's'}, but the header on line ${header.line} has ${width}`;
      fail(line, `${counts}. Quote any field that holds ${JSON.stringify(delimiter)}, or name the right delimiter.`);
    }
    return jsonObject(names.map((name, index) => [name, fields[index] as string]));
  });
}

/** An array with an object for each row, or with no header an array. Every field stays text: `007` is not 7. */
export function readCSV(text: string, options: LoadOptions): Json {
  const { file, header = true } = options;
  checkDelimiter(options.delimiter);
  if (typeof header !== 'boolean') throw argumentError('options.header', 'true or false', header);
  const fail = (line: number, reason: string, cause?: unknown): never => {
    throw new RowloomError('PARSE', `This is not valid CSV: ${reason}`, { cause, position: { file, line } });
  };
  const nul = text.indexOf('\0');
  if (nul >= 0) {
    const line = text.slice(0, nul).split('\n').length;
    fail(line, 'it has a NUL character. Save a spreadsheet as CSV first; if this is UTF-16, name that encoding.');
  }
  // Excel's own way to name the delimiter. Its line break stays, so that line numbers are true.
  const [hint = '', named] = /^"?sep=([^"\r\n])"?(?=[\r\n])/i.exec(text) ?? [];
  // The library counts a CRLF inside quotes as two lines, and XML would turn it into a line feed anyway.
  const bytes = Buffer.from(text.slice(hint.length).replaceAll('\r\n', '\n'));
  const delimiter = options.delimiter ?? named ?? detectDelimiter(bytes);
  const rows: Row[] = [];
  try {
    rowsOf(bytes, delimiter, rows);
  } catch (cause) {
    const code = codeOf(cause) ?? '';
    const line = code === 'CSV_QUOTE_NOT_CLOSED' ? (rows.at(-1)?.line ?? 0) + 1 : (cause as { lines: number }).lines;
    fail(line, REASONS[code] ?? messageOf(cause), cause);
  }
  return jsonArray(header ? asObjects(rows, delimiter, fail) : rows.map(({ fields }) => jsonArray(fields)));
}
