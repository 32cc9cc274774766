// What is said about the row of column names, in CSV, sheets and HTML tables alike.
import { describeValue, RowloomError } from '../../base/errors.js';
import { holdsValues, rivalHeader } from './layout.js';
import { isFilled, type SampleRow } from './sample-rows.js';

export function noHeaderError(file: string | undefined, line: number | undefined): RowloomError {
  return new RowloomError('PARSE', 'There are no column names on this line. Check --header.', {
    position: { file, line },
  });
}

export function titleWarning(title: SampleRow, header: SampleRow): string {
  const skipped = `what is above it (${describeValue(title.fields.find(isFilled) ?? '')}) was skipped as a title`;
  return `The column names were taken from line ${header.line}, and ${skipped}. --header LINE names another.`;
}

/** A warning if the first of `rows`, which was taken for the header, may be none. */
export function headerDoubt(rows: SampleRow[]): string | undefined {
  const first = rows[0] as SampleRow;
  const taken = `Line ${first.line} was taken for the column names`;
  const later = rivalHeader(rows);
  if (later) return `${taken}. If it is a title, pass --header ${later.line}.`;
  const advice = 'If it is a row, pass --no-header; if the names are lower down, --header LINE.';
  return holdsValues(first) ? `${taken}, but it holds numbers or dates. ${advice}` : undefined;
}
