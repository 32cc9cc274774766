// The readers of `class` and `style`, whose values are lists that several directives add to.
import { columnsOf, type Reader, recipeOf, withRecipe } from '../plan.js';
import { isStyleValue } from '../style-values.js';
import { joinedReader } from './attribute-readers.js';
import { joining, type Pieces } from './readers.js';

/** Text, which is left out where it is null or empty; or a word, which is left out where its test fails. */
export type Item = { read: Reader<string | null>; word?: undefined } | { read: Reader<boolean>; word: string };

export const fixedItem = (text: string): Item => ({ read: joining({ use: 'class' }, [text], () => text) });

export function declarationItem(property: string, pieces: Pieces): Item {
  const start = `${property}: `;
  const readValue = joinedReader(pieces);
  const read = joining({ use: 'style' }, [start, ...pieces], (stack) => {
    const value = readValue(stack);
    return value !== null && isStyleValue(value) ? start + value : null;
  });
  return { read };
}

/** Null if no item applies. */
export function listReader(items: readonly Item[], separator: string): Reader<string | null> {
  const read: Reader<string | null> = (stack) => {
    let list: string | null = null;
    for (const item of items) {
      const text = item.word === undefined ? item.read(stack) : item.read(stack) && item.word;
      if (text) list = list === null ? text : list + separator + text;
    }
    return list;
  };
  const known = items.flatMap(({ read, word }) => {
    const recipe = recipeOf(read);
    return recipe ? { recipe, word } : [];
  });
  // An item without a recipe may read any column, so the list can have no recipe either.
  if (known.length < items.length) return read;
  return withRecipe(read, {
    kind: 'list',
    separator,
    items: known,
    columns: known.flatMap(({ recipe }) => columnsOf(recipe)),
  });
}
