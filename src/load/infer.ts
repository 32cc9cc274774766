// From the survey of a column to its type and its way of writing numbers and dates.
//
// A value is converted only where it has one meaning. Otherwise the column stays text and says why.
import { describeValue } from '../base/errors.js';
import type { Unit } from '../db/units.js';
import {
  AMBIGUOUS_DATE,
  AMBIGUOUS_NUMBER,
  type Conventions,
  DECIMAL_FLAG,
  hasBoth,
  ORDER_FLAG,
  settleMark,
  settleOrder,
} from './conventions.js';
import type { DateOrder } from './dates.js';
import { NAME_OF_A_CODE, NAME_OF_A_LIST, NAME_OF_A_QUANTITY, NAME_OF_A_VERSION, shown } from './lookalikes.js';
import type { DecimalMark } from './numbers.js';
import { DEFAULT_FIRST_YEAR, type LoadedType, type LoadTableOptions } from './options.js';
import type { ColumnSurvey } from './survey.js';
import * as is from './traits.js';

/** How one column of one file is read. */
export interface Reading {
  /** Undefined for a column with no values. */
  type: LoadedType | undefined;
  /** Undefined where nothing settles it. */
  mark: DecimalMark | undefined;
  order: DateOrder | undefined;
  /** With --tidy, the one unit that its numbers have. */
  unit: Unit | undefined;
  /** Each warning continues "The column "name" …". This one applies unless the caller has named the column's type. */
  typeWarning?: string | undefined;
  /** Warnings that apply whenever the column's values are converted. */
  guesses: string[];
  /** This one applies if the values are converted, unless the caller has named the column's type. */
  typeGuess?: string | undefined;
}

type Verdict = Pick<Reading, 'type' | 'typeWarning'>;

const NAME_OF_A_DATE =
  /date|datum|dato|(?:^|_)(?:day|when|time|timestamp)$|_(?:at|on)$|^(?:created|updated|modified|ordered|shipped|posted|joined|born|due)$/;
/** A spreadsheet's number for a day between 1982 and 2036. */
const SERIAL_DATE = /^[34]\d{4}(?:[.,]\d+)?$/;
/** How a download and PostgreSQL write bytes. An example may be cut short. */
const BYTES = /^\\x[\da-f]{2,}$/;

const asText = (reason: string): Verdict => ({ type: 'text', typeWarning: `stays text: ${reason}` });

/** For a column of numbers that may be versions, codes or lists. Undefined where nothing suggests that. */
function lookalikeVerdict(name: string, survey: ColumnSurvey, conventions: Conventions): Verdict | undefined {
  const { some, every, paddings } = survey;
  if (conventions.kind !== 'text' || survey.units.first) return undefined;
  const kept = (example: string, what: string): Verdict =>
    asText(`${example} may be ${what}. --type ${name}=number reads it as a number.`);
  const first = (traits: number): string => shown(survey.firstWith(traits));
  const fraction = is.FRACTION_IF_POINT | is.FRACTION_IF_COMMA;
  if (NAME_OF_A_LIST.test(name) && some & is.FRACTION_IF_COMMA) return kept(first(is.FRACTION_IF_COMMA), 'a list');
  if (NAME_OF_A_QUANTITY.test(name)) return undefined;
  const isNamedLikeCode = NAME_OF_A_VERSION.test(name) || NAME_OF_A_CODE.test(name);
  if (isNamedLikeCode && some & is.FRACTION_IF_POINT) return kept(first(fraction), 'a version or a code');
  if (!(every & is.PLAIN) || !paddings.padded || !paddings.hasShort) return undefined;
  if (paddings.twin) return kept(shown(paddings.twin), 'a version, since the column has it with and without a last 0');
  const advice = `If they are versions or codes, pass --type ${name}=text.`;
  return { type: 'number', typeWarning: `holds numbers, so ${shown(paddings.padded)} lost its last 0. ${advice}` };
}

function numberVerdict(
  name: string,
  survey: ColumnSurvey,
  mark: DecimalMark | undefined,
  kind: Conventions['kind'],
  { decimal, tidy }: LoadTableOptions,
): Verdict {
  const { some, units, counts } = survey;
  const first = (traits: number): string => shown(survey.firstWith(traits));
  const mayHaveFraction = some & (is.FRACTION_IF_POINT | is.FRACTION_IF_COMMA);
  const flag = `--type ${name}=${mayHaveFraction || some & is.HAS_UNIT ? 'number' : 'integer'}`;
  if (some & is.CODE) {
    return mayHaveFraction
      ? asText(`a number would lose digits of ${first(is.CODE)}. ${flag} accepts that.`)
      : { type: 'text' };
  }
  if (some & is.HAS_UNIT && !tidy) {
    return asText(`${first(is.HAS_UNIT)} has a unit. --tidy reads a column of one unit as numbers, and ${flag} any.`);
  }
  if (units.first && units.misfit) {
    const values = `${shown(units.first)} and ${shown(units.misfit)}`;
    return asText(`${values} do not have the same unit. ${flag} reads the numbers alone.`);
  }
  // A number that was saved as a string stays text, unless --tidy finds a unit or an NA in the column, which explains
  // the string.
  if (some & is.QUOTED && !(tidy && (units.first || counts.missing > 0))) {
    const what = kind === 'sheet' ? 'text in the sheet' : 'a string';
    return asText(`${first(is.QUOTED)} is ${what}. ${flag} reads it as a number.`);
  }
  if (some & is.DOUBTFUL && !(some & is.SURE) && !units.first) {
    return asText(`${first(is.DOUBTFUL)} may be a code. ${flag} reads it as a number.`);
  }
  if (hasBoth(some, is.NEEDS_POINT, is.NEEDS_COMMA)) {
    return asText(`${first(is.NEEDS_POINT)} needs a decimal point, but ${first(is.NEEDS_COMMA)} a decimal comma.`);
  }
  if (!mark && some & AMBIGUOUS_NUMBER) {
    if (decimal) return asText(`${first(is.NEEDS_POINT | is.NEEDS_COMMA)} contradicts --decimal.`);
    return asText(`${first(AMBIGUOUS_NUMBER)} is ambiguous, as thousands or as decimals. ${DECIMAL_FLAG} settles it.`);
  }
  // The next file's amounts may have cents, although these have none.
  const type =
    units.first || some & (mark === 'comma' ? is.FRACTION_IF_COMMA : is.FRACTION_IF_POINT) ? 'number' : 'integer';
  if (type === 'number' && some & is.LARGE) return asText(`beside fractions, ${first(is.LARGE)} would lose digits.`);
  if (!NAME_OF_A_DATE.test(name) || !SERIAL_DATE.test(survey.firstWith(is.NUMBER).text)) return { type };
  const advice = `If they are a spreadsheet's serial dates, pass --type ${name}=${type === 'number' ? 'datetime' : 'date'}.`;
  return { type, typeWarning: `holds numbers such as ${first(is.NUMBER)}. ${advice}` };
}

function dateVerdict(name: string, survey: ColumnSurvey, order: DateOrder | undefined, isAsked: boolean): Verdict {
  const { some, every } = survey;
  const first = (traits: number): string => shown(survey.firstWith(traits));
  if (NAME_OF_A_VERSION.test(name) && !(every & is.PLAIN)) {
    return asText(`${first(is.DATE)} may be a version. --type ${name}=date reads it as a date.`);
  }
  if (every & is.MAY_BE_RANGE) {
    return asText(`${first(is.DATE)} may be a span of time. --type ${name}=datetime reads its end as a time zone.`);
  }
  if (hasBoth(some, is.NEEDS_DMY, is.NEEDS_MDY)) {
    return asText(`${first(is.NEEDS_DMY)} has the day first, but ${first(is.NEEDS_MDY)} the month.`);
  }
  if (!order && some & AMBIGUOUS_DATE) {
    if (isAsked) return asText(`${first(is.NEEDS_DMY | is.NEEDS_MDY)} contradicts --date-order.`);
    return asText(`${first(AMBIGUOUS_DATE)} is ambiguous, with the day or the month first. ${ORDER_FLAG} settles it.`);
  }
  if (some & is.DOUBTFUL && !isAsked)
    return asText(`${first(is.DOUBTFUL)} may be a code. ${ORDER_FLAG} reads it as a date.`);
  if (some & is.HAS_ZONE && !(every & is.HAS_ZONE)) {
    return asText(`${first(is.HAS_ZONE)} has a time zone, but other values have none.`);
  }
  return { type: some & is.HAS_TIME ? 'datetime' : 'date' };
}

function truthVerdict({ some, every }: ColumnSurvey): Verdict {
  const isSpeltOut = every & is.SURE;
  const isPair = every & (is.YES_OR_NO | is.TRUE_OR_FALSE) && hasBoth(some, is.IS_TRUE, is.IS_FALSE);
  return { type: isSpeltOut || isPair ? 'boolean' : 'text' };
}

/** Text, with a warning where a few values spoil a column of another kind. */
function mixedVerdict(survey: ColumnSurvey, { kind }: Conventions, name: string): Verdict {
  const { all, numbers, dates, truths, words } = survey.counts;
  const kinds = [
    { kind: is.NUMBER, count: survey.some & is.CODE ? 0 : numbers, noun: 'a number' },
    { kind: is.DATE, count: dates, noun: 'a date' },
    { kind: is.TRUTH, count: survey.some & is.SURE ? truths : 0, noun: 'true or false' },
  ];
  const most = kinds.find(({ count }) => count > 0 && count * 2 >= all);
  if (!most) {
    const first = words === all && all > 0 ? survey.firstWith(is.WORDS) : undefined;
    if (!first || !BYTES.test(first.text)) return { type: 'text' };
    return asText(`${shown(first)} may be bytes in hexadecimal. --type ${name}=bytes reads it so.`);
  }
  const misfit = survey.firstOtherThan(most.kind);
  const orSkip = kind === 'records' ? '' : `; to leave its row out, --skip-line ${misfit.line}`;
  const orTidy = misfit.traits === is.NO_VALUE ? '--tidy or ' : '';
  const advice = `If it means no value, pass ${orTidy}--null ${describeValue(misfit.text)}${orSkip}.`;
  return asText(`${shown(misfit)} is not ${most.noun}. ${advice}`);
}

/** In a file with commas between its fields, a quoted `1,2` may be a list and not a number with a decimal comma. */
function listWarning(name: string, survey: ColumnSurvey, { delimiter }: Conventions): string | undefined {
  const { some, every } = survey;
  const mayBeLists = delimiter === ',' && every & is.NUMBER && some & is.NEEDS_COMMA && !(some & is.UNLIKE_LIST);
  if (!mayBeLists || NAME_OF_A_QUANTITY.test(name)) return undefined;
  const example = shown(survey.firstWith(is.NEEDS_COMMA));
  return `was read with a decimal comma (${example}). If it holds lists, pass --type ${name}=text.`;
}

export function readingOf(
  name: string,
  survey: ColumnSurvey,
  conventions: Conventions,
  options: LoadTableOptions,
): Reading {
  const { some, every } = survey;
  const mark = settleMark(name, survey, conventions, options.decimal);
  const order = settleOrder(survey, conventions, options.dateOrder);
  const guesses = [mark.guess, order.guess].filter((guess) => guess !== undefined);
  if (some & is.SHORT_YEAR && options.firstYear === undefined) {
    const range = `${DEFAULT_FIRST_YEAR} to ${DEFAULT_FIRST_YEAR + 99}`;
    const example = shown(survey.firstWith(is.SHORT_YEAR));
    guesses.push(`has years of two digits (${example}), which were read as ${range}. --first-year moves that range.`);
  }
  const typeGuess = options.decimal ? undefined : listWarning(name, survey, conventions);
  const reading = { mark: mark.choice, order: order.choice, unit: survey.units.unit(mark.choice), guesses, typeGuess };
  if (some === is.BLANK) return { ...reading, type: undefined };
  if (every & is.NUMBER) {
    const verdict = numberVerdict(name, survey, mark.choice, conventions.kind, options);
    return { ...reading, ...((verdict.type !== 'text' && lookalikeVerdict(name, survey, conventions)) || verdict) };
  }
  if (every & is.DATE) return { ...reading, ...dateVerdict(name, survey, order.choice, Boolean(options.dateOrder)) };
  if (every & is.TRUTH) return { ...reading, ...truthVerdict(survey) };
  return { ...reading, ...(every & is.NESTED ? { type: 'json' } : mixedVerdict(survey, conventions, name)) };
}
