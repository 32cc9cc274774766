// What has been seen of one column of one file. It takes the same memory however many rows there are.
import type { Records } from '../formats/csv/scanner.js';
import { Paddings, Thousands, type ValueOnLine } from './lookalikes.js';
import { Units } from './tidy.js';
import {
  AMBIGUOUS_POINT,
  BLANK,
  type Cell,
  DATE,
  HAS_UNIT,
  NEEDS_POINT,
  NO_VALUE,
  NUMBER,
  PLAIN,
  TRUTH,
  textOfCell,
  traitsOf,
  WORDS,
} from './traits.js';

/** A value, for messages. */
export interface Example extends ValueOnLine {
  traits: number;
}

interface SurveySettings {
  /** Whether values have types of their own, so that a string is not taken for a number or a truth value. */
  isTyped: boolean;
  firstYear: number;
  tidy: boolean;
}

/** Once words outnumber other values by this many, the column is plainly text, and the rest of it is not looked at. */
const PLAINLY_TEXT = 20;
/** Without --tidy, NA makes a column text. This many values are still looked at, to see whether to suggest the flag. */
const WORTH_TIDYING = 1000;
const EXAMPLE_LENGTH = 80;

export class ColumnSurvey {
  /** The traits that any value has. `BLANK` if there is no value. With --tidy, NA and its like are no values. */
  some = BLANK;
  /** The traits that every value has. */
  every = -1;
  /** How many values are of each kind. `missing` counts NA and its like, which are not among `all`. */
  readonly counts = { all: 0, numbers: 0, dates: 0, truths: 0, words: 0, missing: 0 };
  readonly paddings = new Paddings();
  readonly thousands = new Thousands();
  /** Filled only with --tidy. */
  readonly units = new Units();
  firstMissing: ValueOnLine | undefined;
  /** The line of the first string that is blank, where the source tells that from null. */
  emptyLine: number | undefined;
  /** The first value to show each trait. */
  readonly #examples: Example[] = [];
  #isPlainlyText = false;

  /** A text that changes whenever the survey finds something that may change the column's plan. */
  get findings(): string {
    return `${this.some} ${this.every} ${this.counts.missing > 0} ${this.units.findings}`;
  }

  /** Takes in one column of some rows. */
  add({ rows, lines }: Records<Cell>, column: number, { isTyped, firstYear, tidy }: SurveySettings): void {
    if (this.#isPlainlyText) return;
    const { counts } = this;
    for (let index = 0; index < rows.length; index++) {
      const cell = (rows[index] as Cell[])[column];
      const line = lines[index] as number;
      const traits = traitsOf(cell, isTyped, firstYear);
      if (traits === BLANK) {
        if (isTyped && typeof cell === 'string') this.emptyLine ??= line;
        continue;
      }
      if (traits === NO_VALUE) {
        this.firstMissing ??= { text: (cell as string).trim(), line };
        counts.missing++;
        if (tidy) continue;
      } else counts.all++;
      if (traits & ~this.some) {
        this.#examples.push({ text: textOfCell(cell as NonNullable<Cell>).slice(0, EXAMPLE_LENGTH), line, traits });
      }
      this.some |= traits;
      this.every &= traits;
      if (traits & NUMBER) {
        counts.numbers++;
        if (traits & NEEDS_POINT && traits & PLAIN) this.paddings.add(cell as string, line);
        if (traits & AMBIGUOUS_POINT && !(this.some & NEEDS_POINT)) this.thousands.add(cell as string, line);
        if (tidy) this.units.add(textOfCell(cell as NonNullable<Cell>).trim(), line, (traits & HAS_UNIT) !== 0);
      } else if (traits & DATE) counts.dates++;
      else if (traits & TRUTH) counts.truths++;
      else if (traits & WORDS) {
        if (traits !== NO_VALUE) counts.words++;
        const missing = tidy || counts.missing < WORTH_TIDYING ? 0 : counts.missing;
        this.#isPlainlyText = counts.words * 2 + missing > counts.all + PLAINLY_TEXT;
        if (this.#isPlainlyText) return;
      }
    }
  }

  /** The first value that has any of `traits`. Some value must. */
  firstWith(traits: number): Example {
    return this.#examples.find((example) => example.traits & traits) as Example;
  }

  /** The first value that is not of this kind. Some value must not be. */
  firstOtherThan(kind: number): Example {
    return this.#examples.find((example) => !(example.traits & kind)) as Example;
  }
}
