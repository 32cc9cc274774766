// The shape of an extraction map, and the rows that it gives.
import type { Selection } from '../selection.js';

interface TypesByName {
  text: string;
  integer: number;
  bigint: bigint;
  number: number;
  boolean: boolean;
}

/** What a field's text is read as. */
export type FieldType = keyof TypesByName;

/** Computes a value from a selection of one node. `index` is that node's place among those selected or matched. */
export type FieldFunction = (selection: Selection, index: number) => unknown;

/** A field in full. With neither `selector` nor `xpath`, it reads the row's own element. */
export interface FieldOptions {
  /** A CSS selector, which may end in `::attr(name)`, `::text`, `::inner-text`, `::html` or `::inner-html`. */
  selector?: string | undefined;
  /** An XPath expression. A string, number or boolean result is taken as text, and NaN as no match. */
  xpath?: string | undefined;
  /**
   * What to take from a match in place of its text: an attribute's name, a function, or a map for a nested row. It may
   * also be `textContent`, `innerText`, `innerHTML` or `outerHTML`.
   */
  value?: string | FieldFunction | ExtractMap | undefined;
  /** Default `text`. A `boolean` is written as `true`, `false`, `yes`, `no`, `1` or `0`. */
  type?: FieldType | undefined;
  /** False keeps the white space around an element's text. */
  trim?: boolean | undefined;
}

/** A selector or options for the first match, one of those in an array for all matches, or a function. */
export type Field = string | FieldOptions | FieldFunction | readonly [string | FieldOptions];

/** Fields by column name. */
export interface ExtractMap {
  readonly [column: string]: Field;
}

type Returned<Result> = undefined extends Result ? Exclude<Result, undefined> | null : Result;

// Which of XPath's types an expression has can't be told from here, so a field is text unless it says otherwise.
type OneValue<Given> = Given extends { value: (...args: never[]) => infer Result }
  ? Returned<Result>
  : Given extends { value: infer Nested extends ExtractMap }
    ? Extracted<Nested>
    : Given extends { type: infer Name extends FieldType }
      ? TypesByName[Name]
      : string;

/** The row that `map` gives for one element. */
export type Extracted<Given extends ExtractMap> = {
  -readonly [Column in keyof Given]: Given[Column] extends (...args: never[]) => infer Result
    ? Returned<Result>
    : Given[Column] extends readonly [infer Each]
      ? NonNullable<OneValue<Each>>[]
      : OneValue<Given[Column]> | null;
};
