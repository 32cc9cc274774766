import { memoized } from '../base/cache.js';
import type { Namespaces } from '../dom/names.js';
import type { Element, Node } from '../dom/nodes.js';
import type { Tables } from './data/survey.js';
import type { ColumnUse, Warning } from './findings.js';
import type { Attachment, Declaration, Rows, Shape, Values } from './row-shape.js';

/** The rows that are being rendered: the outermost at depth 0, and one more for each loop that has been entered. */
export class RowStack {
  readonly rows: Values[] = [];
  /** The row ahead of each of those, for `row-if-changed`. */
  readonly earlier: (Values | undefined)[] = [];

  /** `warn` gets the warnings that arise only while rendering, such as for a misspelt key of a row's JSON. */
  constructor(readonly warn?: (warning: Warning) => void) {}

  advance(depth: number, row: Values): void {
    this.enter(depth, row, this.rows[depth]);
  }

  enter(depth: number, row: Values, earlier: Values | undefined): void {
    this.earlier[depth] = earlier;
    this.rows[depth] = row;
  }

  /** Forgets the last loop at `depth`, so that the next row there counts as a first. */
  restart(depth: number): void {
    // Setting an array's length is slow. Deeper entries may stay, since each loop restarts its own depth.
    (this.rows as (Values | undefined)[])[depth] = undefined;
  }
}

/** Works a value out from the current rows. All back ends call the same readers, so they cannot disagree on one. */
export type Reader<Value = unknown> = (stack: RowStack) => Value;

/** Where a value is found at run time. */
export interface Column {
  depth: number;
  /** -1 for a column that the rows lack, which is NULL. */
  index: number;
  /** For a dotted name, the keys to follow inside the value. */
  keys?: readonly string[] | undefined;
}

export type Test = 'true' | 'false' | 'changed' | 'present';

/** What a reader does, as data. From this the kernel learns which columns to pack, and which work it can do itself. */
export type Recipe =
  | {
      kind: 'pieces';
      /** `digits-url` is a URL that may be rewritten unless its values are digits. `time` is cut to fit an input. */
      use: 'text' | 'attribute' | 'class' | 'url' | 'digits-url' | 'true-false' | 'time' | 'style';
      pieces: readonly (string | Column)[];
      /** Whether a blob means something other than its text. */
      mindsBlobs?: boolean;
    }
  | { kind: 'test'; test: Test; column: Column }
  /**
   * An attribute joined from the items that apply, and left out if none does. An item is a text, or a word with a test.
   */
  | { kind: 'list'; separator: string; items: readonly { recipe: Recipe; word?: string }[]; columns: readonly Column[] }
  /** Something that only the reader itself can do, from these columns. */
  | { kind: 'computed'; columns: readonly Column[] };

export type PiecesRecipe = Extract<Recipe, { kind: 'pieces' }>;

const recipes = new WeakMap<Reader, Recipe>();

/** A reader with no recipe may read any column, of this row or the one before. */
export const recipeOf = (read: Reader): Recipe | undefined => recipes.get(read);

export function withRecipe<Value>(read: Reader<Value>, recipe: Recipe | undefined): Reader<Value> {
  if (recipe) recipes.set(read, recipe);
  return read;
}

export function columnsOf(recipe: Recipe): readonly Column[] {
  if (recipe.kind === 'test') return [recipe.column];
  return recipe.kind === 'pieces' ? recipe.pieces.filter((piece) => typeof piece !== 'string') : recipe.columns;
}

/** What a loop renders for the current row. */
export interface Repetition {
  rows: Rows;
  parts: readonly Part[];
}

export type Part =
  | { kind: 'fixed'; node: Node }
  /** All of an element's children, unchanged. Taken as one, because a script's text is not written as text is. */
  | { kind: 'content'; of: Element }
  /** `element` has every attribute, in order; a reader gives a bound one's value, or null to leave it out. */
  | {
      kind: 'element';
      element: Element;
      /** The template's own element, of which `element` may be a copy. */
      written: Element;
      attributes: Map<string, Reader<string | null>>;
      parts: readonly Part[];
    }
  /** `parent` and `namespaces` say how to read the value if it is trusted markup. */
  | { kind: 'text'; read: Reader; parent: Element | null; namespaces: Namespaces | undefined }
  /**
   * `around` describes the slot to `sanitize`: the enclosing elements that a tag could close, and the extra URL
   * schemes.
   */
  | { kind: 'html'; read: Reader<string>; around: string }
  | { kind: 'when'; test: Reader<boolean>; parts: readonly Part[] }
  /** `nested` is there for the rows of a page's query, whose parts are known before any row is. */
  | {
      kind: 'each';
      /** The template's element that repeats. */
      written: Element;
      depth: number;
      read: Reader<Repetition>;
      nested?: { attachment: Attachment; parts: readonly Part[] } | undefined;
    };

export type ElementPart = Extract<Part, { kind: 'element' }>;

/** Undefined for a part that has none, and for a `row-each`, whose parts are bound only when it runs. */
export function partsInside(part: Part): readonly Part[] | undefined {
  if (part.kind === 'each') return part.nested?.parts;
  return 'parts' in part ? part.parts : undefined;
}

/** A use, with the shape that its column belongs to and the column's place there. */
export interface Use extends ColumnUse {
  shape: Shape;
  index: number;
  declared?: Declaration | undefined;
}

export const isTest = ({ target }: Use): boolean => /^row-(?:if|class)/.test(target);

export const isShown = (use: Use): boolean => use.target !== 'row-each' && !isTest(use);

/** Stores in each row of a table its entries for one loop, with the parts that render them. It adds to `warnings`. */
export type LoopFiller = (tables: Tables, warnings: Warning[]) => void;

/** A template bound to one list of columns. */
export interface Plan {
  parts: readonly Part[];
  uses: readonly Use[];
  warnings: readonly Warning[];
  /** One for each loop over a list in the objects. They must run before the objects are rendered. */
  fillers: readonly LoopFiller[];
}

/** The readers of these parts and of all inside them, but for the insides of loops. */
export function readersOf(parts: readonly Part[]): Reader[] {
  return parts.flatMap((part) => [
    ...('read' in part ? [part.read] : []),
    ...('test' in part ? [part.test] : []),
    ...('attributes' in part ? part.attributes.values() : []),
    ...('parts' in part ? readersOf(part.parts) : []),
  ]);
}

/** Whether a row from a database can make these parts throw, as text that is no JSON does in a loop or a dotted name. */
export const canFail = memoized((parts: readonly Part[]): boolean =>
  readersOf(parts)
    .map(recipeOf)
    // A loop's reader has no recipe.
    .some((recipe) => !recipe || columnsOf(recipe).some(({ keys }) => keys)),
);
