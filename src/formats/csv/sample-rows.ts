// What can be said of a row of any grid from its text alone, before any column has a type.
import { countLineBreaks } from './scanner.js';

export interface SampleRow {
  fields: string[];
  line: number;
}

export const isFilled = (field: string | undefined): boolean => field !== undefined && field.trim() !== '';

export const filledCount = ({ fields }: SampleRow): number => fields.filter(isFilled).length;

/** A number, date, time or truth value. */
export const isValue = (field: string): boolean =>
  /^\s*(?:true|false|[-+($€£]{0,2}\d[\d\s.,:/'TZ+-]*[)%€]?)\s*$/i.test(field.slice(0, 60));

/** Whether an empty row stands before this one. */
export function followsGap(rows: readonly SampleRow[], index: number): boolean {
  const [previous, row] = [rows[index - 1], rows[index]];
  return (
    previous !== undefined &&
    row !== undefined &&
    row.line > previous.line + 1 + countLineBreaks(previous.fields.join())
  );
}
