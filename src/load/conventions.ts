// Settles how a column writes its numbers and dates.
//
// What settles `1,234` or `03/04/2026` is, in this order: the caller, the column's other values, and the file's other
// columns. If nothing does, there is no choice, and the column stays text.
import type { DataFile } from './data-file.js';
import type { DateOrder } from './dates.js';
import { NAME_OF_A_COUNT, shown } from './lookalikes.js';
import type { DecimalMark } from './numbers.js';
import type { ColumnSurvey } from './survey.js';
import * as is from './traits.js';

/** A file's conventions for numbers and dates, as far as its columns show them and agree. */
export interface Conventions {
  mark: DecimalMark | undefined;
  order: DateOrder | undefined;
  /** A file with semicolons between its fields often has decimal commas, so its `1.234` may mean thousands. */
  delimiter: string;
  kind: DataFile['kind'];
}

interface Settled<Choice> {
  choice: Choice | undefined;
  guess?: string | undefined;
}

export const AMBIGUOUS_NUMBER: number = is.AMBIGUOUS_POINT | is.AMBIGUOUS_COMMA;
export const AMBIGUOUS_DATE: number = is.AMBIGUOUS_DAY | is.AMBIGUOUS_DOTTED_DAY;
export const DECIMAL_FLAG = '--decimal point or --decimal comma';
export const ORDER_FLAG = '--date-order dmy or --date-order mdy';
export const ORDER_NAMES: Record<DateOrder, string> = { dmy: 'day first', mdy: 'month first' };

export const hasBoth = (traits: number, one: number, other: number): boolean =>
  (traits & (one | other)) === (one | other);

function provenMark(traits: number): DecimalMark | undefined {
  if (hasBoth(traits, is.NEEDS_POINT, is.NEEDS_COMMA)) return undefined;
  if (traits & is.NEEDS_POINT) return 'point';
  return traits & is.NEEDS_COMMA ? 'comma' : undefined;
}

function provenOrder(traits: number): DateOrder | undefined {
  if (hasBoth(traits, is.NEEDS_DMY, is.NEEDS_MDY)) return undefined;
  if (traits & is.NEEDS_DMY) return 'dmy';
  return traits & is.NEEDS_MDY ? 'mdy' : undefined;
}

export function conventionsOf({ surveys, delimiter, kind }: DataFile): Conventions {
  let traits = 0;
  for (const { every, some } of surveys) {
    const isCodes = some & (is.CODE | is.DOUBTFUL);
    if (every & (is.NUMBER | is.DATE) && !isCodes) traits |= some;
  }
  return { mark: provenMark(traits), order: provenOrder(traits), delimiter, kind };
}

/** For a column of only `1.234` and its like that nothing else settles: a warning, where they look like thousands. */
function thousandsWarning(name: string, survey: ColumnSurvey, conventions: Conventions): string | undefined {
  const { every, thousands, units } = survey;
  // A program that pads 12.5 to 12.500 would also write 850 as 850.000. If only some values are padded, the point
  // likely separates thousands.
  const isPaddedUnevenly = thousands.round && !(every & is.AMBIGUOUS_POINT);
  const looksLikeThousands = conventions.mark !== 'point' && (thousands.areOftenRound || isPaddedUnevenly);
  if ((!looksLikeThousands && !NAME_OF_A_COUNT.test(name)) || units.first?.sign === '%') return undefined;
  const example = shown(thousands.round ?? survey.firstWith(is.AMBIGUOUS_POINT));
  return `was read with a decimal point, but ${example} may have a separator of thousands. ${DECIMAL_FLAG} settles it.`;
}

export function settleMark(
  name: string,
  survey: ColumnSurvey,
  conventions: Conventions,
  asked: DecimalMark | undefined,
): Settled<DecimalMark> {
  const { some } = survey;
  const proven = provenMark(some);
  if (!(some & AMBIGUOUS_NUMBER)) return { choice: proven };
  if (some & (is.NEEDS_POINT | is.NEEDS_COMMA)) return { choice: asked && asked !== proven ? undefined : proven };
  if (asked) return { choice: asked };
  const hasOnlyPoints = !(some & is.AMBIGUOUS_COMMA);
  // A currency is evidence too: `$1,200` is not one dollar twenty, and `1.200 €` may well be over a thousand.
  const { suggestsPoint } = survey.units;
  const expectsPoint = conventions.mark
    ? conventions.mark === 'point'
    : conventions.delimiter !== ';' && suggestsPoint !== false;
  if (hasOnlyPoints && expectsPoint) return { choice: 'point', guess: thousandsWarning(name, survey, conventions) };
  if (suggestsPoint && conventions.mark !== 'comma' && !hasOnlyPoints) return { choice: 'point' };
  // In a file of commas, another column's "1,2" is as likely a list, and must not turn 1.234 into 1234.
  if (!conventions.mark || (hasOnlyPoints && conventions.delimiter === ',')) return { choice: undefined };
  const example = shown(survey.firstWith(AMBIGUOUS_NUMBER));
  const guess = `was read with a decimal ${conventions.mark}, as other columns are (${example}). ${DECIMAL_FLAG} settles it.`;
  return { choice: conventions.mark, guess };
}

export function settleOrder(
  survey: ColumnSurvey,
  conventions: Conventions,
  asked: DateOrder | undefined,
): Settled<DateOrder> {
  const { some } = survey;
  const proven = provenOrder(some);
  if (!(some & AMBIGUOUS_DATE)) return { choice: proven };
  if (some & (is.NEEDS_DMY | is.NEEDS_MDY)) return { choice: asked && asked !== proven ? undefined : proven };
  if (asked) return { choice: asked };
  const choice = conventions.order ?? (some & is.AMBIGUOUS_DAY ? undefined : 'dmy');
  if (!choice) return { choice };
  const like = conventions.order ? 'other columns are' : 'dates with dots are written';
  const example = shown(survey.firstWith(AMBIGUOUS_DATE));
  return { choice, guess: `was read ${ORDER_NAMES[choice]}, as ${like} (${example}). ${ORDER_FLAG} settles it.` };
}
