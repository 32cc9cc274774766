// The words of a template that may name columns, known before any column is.
import { memoized } from '../../base/cache.js';
import { type Element, elementsBelow } from '../../dom/nodes.js';
import type { Name } from '../row-shape.js';
import { referencesOf } from './directives.js';
import type { Source } from './parse.js';

export const classesOf = (element: Element): string[] =>
  (element.getAttribute('class') ?? '').split(/\s+/).filter(Boolean);

/** The names in an element's directives. */
export function namesOn({ directives }: Source, element: Element): Name[] {
  const own = directives.get(element);
  return own ? referencesOf(own).filter((reference) => 'column' in reference) : [];
}

/** Every run of consecutive steps in `a.b.c`. Any of them may be a column, since a column's own name may hold dots. */
function runsOf(name: string): string[] {
  const steps = name.split('.');
  return steps.flatMap((_, start) =>
    steps.slice(start).map((_, more) => steps.slice(start, start + more + 1).join('.')),
  );
}

/** Makes a test of whether a key may be named by the classes or ids of these elements, or by one of `names`. */
export function slotVocabulary(elements: readonly Element[], names: readonly string[] = []): (key: string) => boolean {
  const written = new Set([...elements.flatMap(classesOf), ...names]);
  const ids = elements.flatMap((element) => element.getAttribute('id') ?? []).map((id) => `#${id}`);
  const spellings = [...written].flatMap(runsOf).flatMap((word) => [word, `.${word}`]);
  const words = new Set([...spellings, ...ids].flatMap((word) => [word, word.toLowerCase()]));
  return (key) => words.has(key) || words.has(key.toLowerCase());
}

/** As `slotVocabulary`, and with the names in the elements' directives too. */
export function vocabularyOf(source: Source, elements: readonly Element[]): (key: string) => boolean {
  const names = elements.flatMap((element) => namesOn(source, element));
  return slotVocabulary(
    elements,
    names.flatMap(({ column, split }) => (split ? [column, split.column] : column)),
  );
}

/** The vocabulary of the whole template. */
export const wholeVocabulary = memoized((source: Source): ((key: string) => boolean) =>
  vocabularyOf(source, elementsBelow(source.root)),
);
