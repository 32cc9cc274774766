// Turns the cells of one column into the values that the database stores, or says why one doesn't fit.
import type { ParameterValue } from '../db/driver.js';
import type { Traits } from '../db/traits.js';
import { fromSerial, isoTime, readDate } from './dates.js';
import type { Reading } from './infer.js';
import { fitsDouble, keepsDigits, plainValue, readNumeral, wholeValue } from './numbers.js';
import type { LoadedType } from './options.js';
import type { ColumnSurvey } from './survey.js';
import * as is from './traits.js';
import { type Cell, simpleNumberTraits, textOfCell, truthTraits } from './traits.js';

/** A value that its column cannot hold. The message continues "The value …". */
export class Misfit extends Error {}

/** Takes a cell that is not null or empty. */
export type Converter = (cell: NonNullable<Cell>) => ParameterValue;

/** What a column of the table takes. */
export interface Target {
  type: LoadedType;
  /** For an exact decimal type or a time, the most decimals that it keeps. */
  scale?: number | undefined;
  /** Whether its numbers have 32 bits. */
  isSingle?: boolean | undefined;
  /** The most characters that it keeps. */
  length?: number | undefined;
  /** SQLite turns text into a number where it can, in a column whose type it doesn't know. */
  prefersNumbers?: boolean | undefined;
  /** Whether the caller named the type, and so accepts the loss of leading zeros, units and excess digits. */
  isNamed: boolean;
}

export interface Conversion {
  target: Target;
  reading: Reading;
  survey: ColumnSurvey;
  traits: Traits;
  isJson: boolean;
  firstYear: number;
}

const NUMERIC_TO_SQLITE = /^\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?\s*$/i;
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

function textConverter({ target: { length, prefersNumbers } }: Conversion): Converter {
  return (cell) => {
    const text = typeof cell === 'string' ? cell : textOfCell(cell);
    if (length !== undefined && text.length > length && [...text].length > length) {
      throw new Misfit(`is longer than the ${length} characters that the column holds.`);
    }
    if (prefersNumbers && NUMERIC_TO_SQLITE.test(text) && String(Number(text)) !== text) {
      throw new Misfit('would be changed into a number by SQLite. Declare the column as TEXT.');
    }
    return isBlank(text) ? null : text;
  };
}

/** A cell as JavaScript and SQL write a number. */
function numeralText(text: string, cell: NonNullable<Cell>, { reading: { mark }, target }: Conversion): string {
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
  if (!target.isNamed && (numeral.standing === 'code' || numeral.unit)) {
    throw new Misfit(`would lose its ${numeral.unit ? 'unit' : 'first characters'} as a number. --type accepts that.`);
  }
  if (numeral.unit !== '%') return numeral.text;
  const [digits, exponent = 0] = numeral.text.split('e');
  return String(Number(`${digits}e${Number(exponent) - 2}`));
}

function decimalsOf(text: string): number {
  const [, fraction = '', exponent = 0] = /(?:\.(\d*?)0*)?(?:e([-+]?\d+))?$/i.exec(text) ?? [];
  return fraction.length - Number(exponent);
}

function fitted(text: string, { type, scale, isSingle, isNamed }: Target): ParameterValue {
  if (type === 'integer') {
    const value = wholeValue(text);
    if (value === undefined) throw new Misfit('is not a whole number that fits in 64 bits.');
    return value;
  }
  if (scale !== undefined) {
    if (!isNamed && decimalsOf(text) > scale) throw new Misfit(`has more than ${scale} decimals. --type rounds it.`);
    return text;
  }
  if (!Number.isFinite(Number(text))) throw new Misfit('is too large for a number.');
  const isRounded = isSingle ? !keepsDigits(Math.fround(Number(text)), text) : text.length > 15 && !fitsDouble(text);
  if (isRounded && !isNamed) {
    throw new Misfit('has more digits than the column keeps. --type rounds it.');
  }
  return Number(text);
}

function numberConverter(conversion: Conversion): Converter {
  const { survey, reading, target } = conversion;
  const isPlain = survey.every & is.NUMBER && survey.every & is.PLAIN;
  const pointsAreDecimal = reading.mark === 'point' || !(survey.some & is.AMBIGUOUS_POINT);
  const fits =
    target.type === 'integer' ? !(survey.some & is.FRACTION_IF_POINT) : target.scale === undefined && !target.isSingle;
  if (isPlain && pointsAreDecimal && fits)
    return (cell) => plainValue(typeof cell === 'string' ? cell : textOfCell(cell));
  return trimming((text, cell) => fitted(numeralText(text, cell, conversion), target));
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
  if (every & is.DATE && every & is.PLAIN && !(some & is.HAS_TIME)) return textConverter(conversion);
  return trimming((text) => {
    const time = timeText(text, conversion);
    if (!/T00:00:00(?:\.0+)?Z?$/.test(time)) throw new Misfit('has a time of day, which a column of dates would lose.');
    return time.slice(0, 10);
  });
}

function timeConverter(conversion: Conversion): Converter {
  const { scale, isNamed } = conversion.target;
  return trimming((text) => {
    const time = timeText(text, conversion);
    if (scale !== undefined && !isNamed && decimalsOf(time.replace('Z', '')) > scale) {
      throw new Misfit(`has more than ${scale} decimals in its seconds. --type rounds it.`);
    }
    return conversion.traits.spellTime(time);
  });
}

function jsonConverter({ isJson }: Conversion): Converter {
  return trimming((text, cell) => {
    if (typeof cell !== 'string') return text;
    if (isJson) return JSON.stringify(cell);
    try {
      JSON.parse(text);
    } catch {
      throw new Misfit('is not JSON.');
    }
    return text;
  });
}

/** A table that is already there may keep its dates in a column of text, as SQLite's often do. */
export function datesIntoText(conversion: Conversion): Converter {
  if (conversion.reading.type === 'date') return dateConverter(conversion);
  return trimming((text) => timeText(text, conversion));
}

export function converterFor(conversion: Conversion): Converter {
  switch (conversion.target.type) {
    case 'text':
      return textConverter(conversion);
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
