// Turns the cells of one column into the values that the database stores, or says why one doesn't fit.

import { isUtf8 } from 'node:buffer';
import { describeValue, type Position, RowloomError } from '../base/errors.js';
import type { ParameterValue } from '../db/driver.js';
import type { ValueType } from '../db/sql/value-types.js';
import { fitsDouble } from '../db/tables/digits.js';
import { fitterFor, Misfit, Rounding } from '../db/tables/fit.js';
import type { Traits } from '../db/traits.js';
import { fromSerial, isoTime, readDate } from './dates.js';
import type { Reading } from './infer.js';
import { plainValue, readNumeral, wholeValue } from './numbers.js';
import type { LoadedType } from './options.js';
import type { ColumnSurvey } from './survey.js';
import { meansNoValue } from './tidy.js';
import * as is from './traits.js';
import { type Cell, simpleNumberTraits, textOfCell, truthTraits } from './traits.js';

/** Takes a cell that is not null or empty. */
export type Converter = (cell: NonNullable<Cell>) => ParameterValue;

/** What a column of the table takes. */
export interface Target {
  type: LoadedType;
  /** Undefined for a column that is being made, whose type is chosen to hold the values. */
  holds?: ValueType | undefined;
  /** Whether the caller named the type, and so accepts the loss of leading zeros, units and excess digits. */
  isNamed: boolean;
}

export interface Conversion {
  target: Target;
  reading: Reading;
  survey: ColumnSurvey;
  traits: Traits;
  /**
   * True for JSON and objects, where a string is only a string: a blank one is not NULL, and its text is never parsed
   * as JSON.
   */
  hasStrings: boolean;
  tidy: boolean;
  firstYear: number;
}

/** The error for a cell that its column's converter has refused. */
export function misfitError(misfit: Misfit, column: string, cell: Cell, position: Position): RowloomError {
  const value = describeValue(textOfCell(cell ?? ''));
  return new RowloomError('VALUE', `In the column "${column}", ${value} ${misfit.message}`, { position });
}

const SPACE = 0x20;
const NO_BREAK_SPACE = 0xa0;

function isBlank(text: string): boolean {
  const first = text.charCodeAt(0);
  return (first <= SPACE || first >= NO_BREAK_SPACE) && text.trim() === '';
}

/** For the types in which spaces around a value mean nothing. */
function trimming(convert: (text: string, cell: NonNullable<Cell>) => ParameterValue): Converter {
  return (cell) => {
    const text = textOfCell(cell).trim();
    return text === '' ? null : convert(text, cell);
  };
}

function asText(cell: NonNullable<Cell>): string | null {
  const text = typeof cell === 'string' ? cell : textOfCell(cell);
  return isBlank(text) ? null : text;
}

/** Whether a blank text is stored as it is. Only a column of text does that, and an enum does not. */
export const keepsBlanks = ({ type, holds }: Target): boolean =>
  type === 'text' && (!holds || (holds.kind === 'text' && !holds.choices));

function textConverter({ target, hasStrings }: Conversion): Converter {
  if (!keepsBlanks(target)) return asText;
  if (hasStrings) return textOfCell;
  return (cell) => (typeof cell !== 'string' ? textOfCell(cell) : isBlank(cell) ? null : cell);
}

const HEXADECIMAL = /^(?:\\x|0x)?((?:[\da-f]{2})*)$/i;

function bytesConverter(): Converter {
  return trimming((text) => {
    const [, digits] = HEXADECIMAL.exec(text) ?? [];
    if (digits === undefined) throw new Misfit('is not hexadecimal.');
    return Buffer.from(digits, 'hex');
  });
}

/**
 * Converts text for a column of bytes. A download writes bytes that are not UTF-8 as hexadecimal, so text that looks
 * like such hexadecimal is ambiguous, and is refused unless the caller has named the type.
 */
function textIntoBytes({ target: { holds, isNamed }, traits }: Conversion): Converter {
  return (cell) => {
    const text = asText(cell);
    if (text === null) return null;
    // PostgreSQL decodes the backslash escapes that its own exports have, so such text is sent as it is unless the type
    // was named.
    if (traits.infersParameterTypes && text.includes('\\')) return isNamed ? Buffer.from(text) : text;
    const [hexadecimal, digits = ''] = HEXADECIMAL.exec(text) ?? [];
    if (!isNamed && hexadecimal?.startsWith('\\x')) return Buffer.from(digits, 'hex');
    if (isNamed || isUtf8(Buffer.from(digits, 'hex')) || text.length === holds?.length) return text;
    throw new Misfit('may be text, or bytes in hexadecimal. Say which, with --type NAME=text or --type NAME=bytes.');
  };
}

/** A cell as JavaScript and SQL write a number. */
function numeralText(text: string, cell: NonNullable<Cell>, conversion: Conversion): string {
  const {
    reading: { mark, unit },
    target,
    tidy,
  } = conversion;
  if (typeof cell === 'object' && cell.kind === 'number') return text;
  const simple = simpleNumberTraits(text);
  if (simple & is.NEEDS_COMMA) return text.replace(',', '.');
  if (simple & is.PLAIN && !(simple & is.AMBIGUOUS_POINT)) return text;
  const withPoint = readNumeral(text, 'point');
  const withComma = readNumeral(text, 'comma');
  if (!mark && withPoint && withComma && withPoint.text !== withComma.text) {
    throw new Misfit('is ambiguous, as thousands or as decimals. Pass --decimal point or --decimal comma.');
  }
  const numeral = mark === 'comma' ? (withComma ?? withPoint) : (withPoint ?? withComma);
  if (!numeral) throw new Misfit('is not a number. If it means no value, name it with --null.');
  if (!target.isNamed && numeral.unit && !unit) {
    throw new Misfit(
      tidy
        ? 'has a unit that other values of its column do not share. --type reads the numbers alone.'
        : 'would lose its unit as a number. --type accepts that. So does --tidy, where a column has one unit.',
    );
  }
  if (!target.isNamed && numeral.certainty === 'code') {
    throw new Misfit('would lose its first characters as a number. --type accepts that.');
  }
  if (numeral.unit !== '%') return numeral.text;
  const [digits, exponent = 0] = numeral.text.split('e');
  return String(Number(`${digits}e${Number(exponent) - 2}`));
}

/** Whether a server's column takes a number's digits as they are written, which a double might not keep. */
const takesDigits = ({ target: { holds }, traits }: Conversion): boolean =>
  !traits.hasLooseTypes && (holds?.kind === 'decimal' || holds?.scale !== undefined);

function numberOf(text: string, conversion: Conversion): ParameterValue {
  const { type, holds, isNamed } = conversion.target;
  if (type === 'integer') {
    const value = wholeValue(text);
    if (value !== undefined) return value;
    // Past the largest signed integer, the server is the judge.
    if (holds?.isUnsigned && !conversion.traits.hasLooseTypes && /^\d+$/.test(text)) return text;
    throw new Misfit('is not a whole number that fits in 64 bits.');
  }
  if (takesDigits(conversion)) return text;
  if (!Number.isFinite(Number(text))) throw new Misfit('is too large for a number.');
  if ((text.length > 15 || /e-/i.test(text)) && !fitsDouble(text) && !isNamed) {
    throw new Misfit('has more digits than the column keeps. --type rounds it.');
  }
  return Number(text);
}

function numberConverter(conversion: Conversion): Converter {
  const { survey, reading, target } = conversion;
  const isPlain = survey.every & is.NUMBER && survey.every & is.PLAIN;
  const pointsAreDecimal = reading.mark === 'point' || !(survey.some & is.AMBIGUOUS_POINT);
  const fits = target.type === 'integer' ? !(survey.some & is.FRACTION_IF_POINT) : !takesDigits(conversion);
  if (isPlain && pointsAreDecimal && fits)
    return (cell) => plainValue(typeof cell === 'string' ? cell : textOfCell(cell));
  return trimming((text, cell) => numberOf(numeralText(text, cell, conversion), conversion));
}

function booleanConverter(): Converter {
  return trimming((text) => {
    const traits = truthTraits(text);
    if (traits === 0 && text !== '0' && text !== '1') throw new Misfit('is not true, false, yes, no, 1 or 0.');
    // Every database takes these for a boolean, and SQLite takes nothing else.
    return traits & is.IS_TRUE || text === '1' ? 1 : 0;
  });
}

/** A cell as an ISO 8601 date and time. */
function timeText(text: string, { reading: { order }, target, firstYear }: Conversion): string {
  const date = readDate(text, firstYear);
  const serial = !date && target.isNamed ? fromSerial(text) : undefined;
  if (serial) return serial;
  if (!date) throw new Misfit('is not a date. If it means no value, name it with --null.');
  if (!order && date.dmy && date.mdy && date.dmy !== date.mdy) {
    throw new Misfit('is ambiguous, with the day or the month first. Pass --date-order dmy or --date-order mdy.');
  }
  return isoTime((order === 'mdy' ? (date.mdy ?? date.dmy) : (date.dmy ?? date.mdy)) as string, date);
}

function dateConverter(conversion: Conversion): Converter {
  const { every, some } = conversion.survey;
  if (every & is.DATE && every & is.PLAIN && !(some & is.HAS_TIME)) return asText;
  return trimming((text) => {
    const time = timeText(text, conversion);
    if (!/T00:00:00(?:\.0+)?Z?$/.test(time)) throw new Misfit('has a time of day, which a column of dates would lose.');
    return time.slice(0, 10);
  });
}

const timeConverter = (conversion: Conversion): Converter =>
  trimming((text) => conversion.traits.spellTime(timeText(text, conversion)));

function jsonConverter({ hasStrings }: Conversion): Converter {
  return trimming((text, cell) => {
    if (typeof cell !== 'string') return text;
    if (hasStrings) return JSON.stringify(cell);
    try {
      JSON.parse(text);
    } catch {
      throw new Misfit('is not JSON.');
    }
    return text;
  });
}

/** Adds a check that each converted value fits the type of an existing column. */
function fitting(convert: Converter, { target: { type, holds, isNamed }, traits }: Conversion): Converter {
  // SQLite changes only what it is given as text, and the converters have checked any integer or date.
  const isSafe = traits.hasLooseTypes
    ? type !== 'text' && type !== 'json'
    : holds?.kind === 'integer' || holds?.kind === 'date';
  const fitter = holds && !isSafe && fitterFor(holds, traits, isNamed);
  if (!fitter) return convert;
  return (cell) => {
    const value = convert(cell);
    try {
      return value === null || value === undefined ? value : fitter(value);
    } catch (error) {
      throw error instanceof Rounding
        ? new Misfit(`${error.message} --type${type === 'text' ? ' NAME=text' : ''} rounds it.`)
        : error;
    }
  };
}

/** A table that is already there may keep its dates in a column of text, as SQLite's often do. */
export function datesIntoText(conversion: Conversion): Converter {
  const isDate = conversion.reading.type === 'date';
  return fitting(isDate ? dateConverter(conversion) : trimming((text) => timeText(text, conversion)), conversion);
}

/** For a column in which NA and its like are NULL. */
export const withoutMissing =
  (convert: Converter): Converter =>
  (cell) =>
    typeof cell === 'string' && meansNoValue(cell.trim()) ? null : convert(cell);

export const converterFor = (conversion: Conversion): Converter => fitting(plainConverter(conversion), conversion);

function plainConverter(conversion: Conversion): Converter {
  switch (conversion.target.type) {
    case 'text':
      return conversion.target.holds?.kind === 'bytes' ? textIntoBytes(conversion) : textConverter(conversion);
    case 'bytes':
      return bytesConverter();
    case 'integer':
      // SQLite's tables often keep truth values as integers.
      return conversion.reading.type === 'boolean' ? booleanConverter() : numberConverter(conversion);
    case 'number':
      return numberConverter(conversion);
    case 'boolean':
      return booleanConverter();
    case 'date':
      return dateConverter(conversion);
    case 'datetime':
      return timeConverter(conversion);
    case 'json':
      return jsonConverter(conversion);
  }
}
