// What an element's classes mean where the data is nested: a loop, a wrapper, or a level of a tree.
import { type Element, elementsBelow } from '../../dom/nodes.js';
import { keysOfEntries, type Place } from './bind-loops.js';
import { type FoundColumn, isStructured, shortName } from './column-scope.js';
import { classesOf, namesOn, vocabularyOf } from './vocabulary.js';

/**
 * Whether this element only wraps a descendant that repeats over the list. If both name the list because they are two
 * levels of a tree, it is no wrapper.
 */
function isWrapper(place: Place, list: FoundColumn): boolean {
  const { binding, element } = place;
  const name = shortName(list);
  const takes = (one: Element): boolean => {
    const loops = binding.source.directives.get(one)?.loops.flatMap((loop) => ('column' in loop ? loop.column : []));
    return [...classesOf(one), ...(loops ?? [])].some((word) => word.toLowerCase() === name);
  };
  const below = elementsBelow(element);
  const takers = below.filter(takes);
  if (takers.length === 0) return false;
  // Slots outside the inner loop do not prove a tree, since a table's heading often has the classes of its rows. So
  // without declared columns, the levels of a tree must also have the same tag name.
  if (!list.declared && !takers.some(({ nodeName }) => nodeName === element.nodeName)) return true;
  const taken = new Set(takers.flatMap((taker) => [taker, ...elementsBelow(taker)]));
  const isOwn = vocabularyOf(binding.source, [element, ...below.filter((one) => !taken.has(one))]);
  const keys = keysOfEntries(place, list) ?? [];
  return !keys.includes(name) || !keys.some((key) => key !== name && isOwn(key));
}

/** The column that an element's classes or id name. */
export function matchedColumn({ binding: { source }, scope, element }: Place): FoundColumn | undefined {
  const { text, html } = source.directives.get(element) ?? {};
  const entered = scope.listsOf(element).map(shortName);
  // An element repeats over one level of a tree, and leaves the next level to a descendant. The exception is an
  // envelope such as `{ items: { items: [] } }`: a single object, none of whose other keys the element shows.
  const isNextLevel = (column: FoundColumn): boolean => {
    const { name, kind, shape, declared } = column;
    if (!entered.includes(shortName(column))) return false;
    if (declared || kind !== 'list' || shape.holdsListedObjects) return true;
    const isShown = vocabularyOf(source, [element, ...elementsBelow(element)]);
    return shape.columns.some((key) => key !== name && isShown(key));
  };
  // Beside row-text or row-html, a class can only repeat its element.
  return scope.slotColumn(element, (column) => (isStructured(column) ? isNextLevel(column) : !!(text || html)));
}

/** Whether the element repeats over the column that one of its classes names. */
export function repeatsByClass(place: Place, column: FoundColumn): boolean {
  const { binding, scope, element } = place;
  const { text, html, format } = binding.source.directives.get(element) ?? {};
  if (format?.apply.takesStructures && !text && !html) return false;
  const isList = isStructured(column) || (column.otherwise !== undefined && isStructured(column.otherwise));
  if (!isList && (column.kind !== 'model' || column.declared)) return false;
  if (text || html) {
    // row-text or row-html decides what the element shows. So the element repeats only if its directives name a column
    // that the enclosing rows lack, and that the list's entries may have.
    const unknown = namesOn(binding.source, element)
      .map(({ column: whole, split }) => (split?.isKnown ? split.column : whole).toLowerCase())
      .filter((name) => !scope.has(name) && !scope.has(name.split('.')[0] as string));
    if (unknown.length === 0) return false;
    return keysOfEntries(place, column)?.some((key) => unknown.includes(key)) ?? true;
  }
  if (isList) return !isWrapper(place, column);
  const isInside = vocabularyOf(binding.source, elementsBelow(element));
  return keysOfEntries(place, column)?.some((key) => key !== 'value' && isInside(key)) ?? false;
}
