// Readers work a value out from the current rows. Each comes with a recipe, which must describe it exactly: the kernel
// follows the recipe in place of calling the reader.
import { RowloomError } from '../../base/errors.js';
import { checkedList, declaredPart, followKeys, type Naming } from '../data/lists.js';
import type { Format } from '../formatters.js';
import { type Column, columnsOf, type PiecesRecipe, type Reader, recipeOf, type Test, withRecipe } from '../plan.js';
import type { Values } from '../row-shape.js';
import { isMistake, kindOf, Unreadable } from '../value-kinds.js';
import { isAbsent, isSame, isTrue, toText } from '../values.js';
import type { FoundColumn } from './column-scope.js';

/** Fixed text and values, in order. */
export type Pieces = readonly (string | (Reader & { isPath?: boolean | undefined }))[];

/** Gives `read` a `computed` recipe: the kernel must call back for the value, and packs the columns of `sources`. */
export function computedFrom<Value>(sources: Pieces, read: Reader<Value>): Reader<Value> {
  const recipes = sources.filter((source) => typeof source !== 'string').map(recipeOf);
  const isKnown = recipes.every((recipe) => recipe !== undefined);
  return isKnown ? withRecipe(read, { kind: 'computed', columns: recipes.flatMap(columnsOf) }) : read;
}

/** The column that a reader gives unchanged, if it does. */
export function plainColumn(read: Exclude<Pieces[number], string>): Column | undefined {
  const recipe = read.isPath ? undefined : recipeOf(read);
  const [only, second] = recipe?.kind === 'pieces' && recipe.use === 'text' ? recipe.pieces : [];
  return typeof only === 'object' && second === undefined ? only : undefined;
}

/** Gives `read` the recipe for joining `sources`, unless one of them is more than a plain column. */
export function joining<Value>(
  how: Omit<PiecesRecipe, 'kind' | 'pieces'>,
  sources: Pieces,
  read: Reader<Value>,
): Reader<Value> {
  const pieces = sources.map((source) => (typeof source === 'string' ? source : plainColumn(source)));
  const isJoinable = pieces.every((piece) => piece !== undefined);
  return isJoinable ? withRecipe(read, { kind: 'pieces', ...how, pieces }) : computedFrom(sources, read);
}

/** A column as a reader takes it. Errors give its name and position, where it has them. */
type ReadColumn = Column & Partial<FoundColumn>;

const namingOf = ({ name = '', position = {} }: ReadColumn): Naming => ({ name, position });

/** Whether the value stands in the row as it is, where the kernel can find it too. */
const isPlain = ({ index, keys, otherwise, shownKeys }: ReadColumn): boolean =>
  index >= 0 && !keys && !otherwise && !shownKeys;

function valueReader(column: ReadColumn): Reader {
  const { depth, index, keys, otherwise, kind, onMiss, shownKeys } = column;
  const naming = namingOf(column);
  const cell: Reader = index < 0 ? () => null : (stack) => (stack.rows[depth] as Values)[index];
  let read = cell;
  if (keys) read = (stack) => followKeys(cell(stack), keys, naming, stack.warn && onMiss?.(stack.warn));
  else if (kind === 'list') read = (stack) => checkedList(cell(stack), naming);
  const whole = read;
  if (shownKeys) read = (stack) => declaredPart(whole(stack), shownKeys, naming);
  if (isPlain(column)) return withRecipe(read, { kind: 'pieces', use: 'text', pieces: [{ depth, index }] });
  const own = withRecipe(read, {
    kind: 'computed',
    columns: index < 0 ? [] : [{ depth, index, keys: keys ?? (shownKeys && []) }],
  });
  if (!otherwise) return own;
  const outer = valueReader(otherwise);
  return computedFrom([own, outer], (stack) => (cell(stack) === undefined ? outer : own)(stack));
}

function formatted(value: unknown, format: Format, { name, position }: Naming): unknown {
  if (value instanceof Unreadable) throw value.error;
  let result: unknown;
  try {
    result = format(value);
  } catch (cause) {
    if (!(cause instanceof RowloomError) || cause.code !== 'VALUE' || cause.position) throw cause;
    throw new RowloomError('VALUE', `The column "${name}" cannot be formatted. ${cause.message}`, { cause, position });
  }
  const kind = kindOf(result);
  if (!isMistake(kind)) return result;
  // Nobody will await this promise, and an unhandled rejection would end the process.
  if (result instanceof Promise) result.catch(() => {});
  const advice = 'A formatter cannot be async, and must return text. Work the value out before rendering.';
  throw new RowloomError('VALUE', `The formatter of the column "${name}" returned a ${kind}. ${advice}`, { position });
}

export function columnReader(column: ReadColumn | undefined, format?: Format): Reader {
  const ofNull = format?.ofNull ?? null;
  if (!column) return computedFrom([], () => ofNull);
  const read = valueReader(column);
  if (!format) return read;
  const naming = namingOf(column);
  return computedFrom([read], (stack) => {
    const value = read(stack);
    return isAbsent(value) ? ofNull : formatted(value, format, naming);
  });
}

export function testReader(test: Test, column: ReadColumn | undefined): Reader<boolean> {
  const read = columnReader(column);
  const bare = bareTest(test, column, read);
  if (column && isPlain(column)) return withRecipe(bare, { kind: 'test', test, column });
  // The kernel passes the previous row only for a plain `changed` test or a reader with no recipe, so give this none.
  return test === 'changed' ? bare : computedFrom([read], bare);
}

function bareTest(test: Test, column: ReadColumn | undefined, read: Reader): Reader<boolean> {
  switch (test) {
    case 'true':
      return (stack) => isTrue(read(stack));
    case 'false':
      return (stack) => !isTrue(read(stack));
    case 'present':
      return (stack) => !isAbsent(read(stack));
    case 'changed': {
      if (!column) return () => false;
      const { depth, index, keys } = column;
      const naming = namingOf(column);
      const valueIn = (row: Values): unknown => (keys ? followKeys(row[index], keys, naming) : row[index]);
      return (stack) => {
        const earlier = stack.earlier[depth];
        return !earlier || !isSame(valueIn(earlier), valueIn(stack.rows[depth] as Values));
      };
    }
  }
}

export const onlyValue = ([first, second]: Pieces): Exclude<Pieces[number], string> | undefined =>
  typeof first === 'function' && second === undefined ? first : undefined;

/** With `isTextOnly`, even trusted markup is text. */
export function textReader(pieces: Pieces, isTextOnly: boolean): Reader {
  const whole = onlyValue(pieces);
  if (whole && !isTextOnly) return whole;
  return joining({ use: 'text' }, pieces, (stack) => {
    let text = '';
    for (const piece of pieces) text += typeof piece === 'string' ? piece : toText(piece(stack));
    return text;
  });
}
