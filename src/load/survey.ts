// What has been seen of one column of one file. It takes the same memory however many rows there are.
import type { Records } from '../formats/csv/scanner.js';
import { Paddings } from './lookalikes.js';
import { BLANK, type Cell, DATE, NEEDS_POINT, NUMBER, PLAIN, TRUTH, textOfCell, traitsOf, WORDS } from './traits.js';

/** A value, for messages. */
export interface Example {
  text: string;
  line: number;
  traits: number;
}

/** Once words outnumber other values by this many, the column is plainly text, and the rest of it is not looked at. */
const PLAINLY_TEXT = 20;
const EXAMPLE_LENGTH = 80;

export class ColumnSurvey {
  /** The traits that any value has. `BLANK` if there is no value. */
  some = BLANK;
  /** The traits that every value has. */
  every = -1;
  /** How many values are of each kind. */
  readonly counts = { all: 0, numbers: 0, dates: 0, truths: 0, words: 0 };
  readonly paddings = new Paddings();
  /** The first value to show each trait. */
  readonly #examples: Example[] = [];

  /** Takes in one column of some rows. */
  add({ rows, lines }: Records<Cell>, column: number, isJson: boolean, firstYear: number): void {
    const { counts } = this;
    for (let index = 0; index < rows.length && counts.words * 2 <= counts.all + PLAINLY_TEXT; index++) {
      const cell = (rows[index] as Cell[])[column];
      const traits = traitsOf(cell, isJson, firstYear);
      if (traits === BLANK) continue;
      if (traits & ~this.some) {
        const text = textOfCell(cell as NonNullable<Cell>).slice(0, EXAMPLE_LENGTH);
        this.#examples.push({ text, line: lines[index] as number, traits });
      }
      this.some |= traits;
      this.every &= traits;
      if (traits & NEEDS_POINT && traits & PLAIN) this.paddings.add(cell as string, lines[index] as number);
      counts.all++;
      if (traits & NUMBER) counts.numbers++;
      else if (traits & DATE) counts.dates++;
      else if (traits & TRUTH) counts.truths++;
      else if (traits & WORDS) counts.words++;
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
