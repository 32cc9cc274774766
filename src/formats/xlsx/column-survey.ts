import type { ResultType, SqlValue } from '../../db/driver.js';
import { toText } from '../../template/values.js';
import { decimalStyle } from './styles.js';
import { DIGITS } from './values.js';

/** In digits of the sheet's font, as Excel measures. */
const [NARROWEST, WIDEST, PADDING] = [8, 60, 2];
/** The General format rounds a fraction to fit its column, so a few places are enough. */
const USUAL_DECIMALS = 4;
const LONGEST_TIME = 'yyyy-mm-dd hh:mm:ss.000'.length;
/** The shapes that SQLite's date functions give. A bare `12:30` does not count, since it may be a score or a verse. */
const TIME_SHAPE = /^(?:\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d[-+\d:.Z ]*)?|\d\d:\d\d:\d\d(?:\.\d+)?)$/;
const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\uFF01-\uFF60]/gu;

function widthOf(text: string): number {
  const start = text.slice(0, WIDEST);
  return start.length + (start.match(WIDE)?.length ?? 0) + (start.match(/\p{Lu}/gu)?.length ?? 0) / 4;
}

/** What one column's values show: how wide it must be, and whether it holds times where the database cannot say. */
export class ColumnSurvey {
  readonly #name: string;
  readonly #declared: ResultType;
  #mayHoldTimes: boolean;
  #longest = '';
  #largest = 0;
  #hasFraction = false;

  constructor(name: string, declared: ResultType) {
    this.#name = name;
    this.#declared = declared;
    this.#mayHoldTimes = declared.kind === 'unknown';
  }

  add(value: SqlValue): void {
    if (typeof value === 'number') {
      this.#largest = Math.max(this.#largest, Math.abs(value));
      this.#hasFraction ||= !Number.isInteger(value);
    } else if (value !== null && value !== '') {
      const text = toText(value);
      if (text.length > this.#longest.length) this.#longest = text.slice(0, WIDEST);
      this.#mayHoldTimes &&= TIME_SHAPE.test(text);
    }
  }

  /** A column of unknown type counts as times only if all its texts look like times. */
  get type(): ResultType {
    return this.#mayHoldTimes && this.#longest !== '' ? { kind: 'time' } : this.#declared;
  }

  /** A number or a date that does not fit shows as ####. */
  get width(): number {
    const { scale = 0 } = this.#declared;
    const decimals = decimalStyle(scale) ? scale : this.#hasFraction ? USUAL_DECIMALS : 0;
    const number = Math.min(DIGITS + 1, String(Math.round(this.#largest)).length) + 1 + decimals;
    const hasMilliseconds = this.type.kind === 'time' && /^\d{4}-.*\./.test(this.#longest);
    const text = hasMilliseconds ? LONGEST_TIME : widthOf(this.#longest);
    // The header is bold.
    return Math.ceil(Math.min(WIDEST, Math.max(NARROWEST, widthOf(this.#name) * 1.1, number, text))) + PADDING;
  }
}
