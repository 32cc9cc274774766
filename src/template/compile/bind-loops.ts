// A loop's content is bound to the shape of its entries. When that happens depends on where the entries come from:
// - A page's query: at compile time, since its columns are known.
// - Lists in objects: just before rendering, from all the lists that the call was given.
// - A list in a query's JSON: when its row arrives.
import { type Element, elementsBelow, textOf } from '../../dom/nodes.js';
import { declaredColumns, declaredShape } from '../data/declaration.js';
import { type Question, SurveyedPlans, type Tables } from '../data/survey.js';
import { type ListSource, Table } from '../data/table.js';
import type { Warning } from '../findings.js';
import type { LoopFiller, Part, Plan, Reader, Repetition } from '../plan.js';
import type { Reference, Rows, Shape, Values } from '../row-shape.js';
import { Unreadable } from '../value-kinds.js';
import { Binding } from './binding.js';
import { type ColumnScope, type FoundColumn, shortName } from './column-scope.js';
import { columnReader } from './readers.js';
import { classesOf, namesOn, vocabularyOf, wholeVocabulary } from './vocabulary.js';

/** An element that is being bound, with the columns in its scope. */
export interface Place {
  binding: Binding;
  scope: ColumnScope;
  element: Element;
}

export const NOTHING: Repetition = { rows: [], parts: [] };

/** Stands for the entries of a list before any has been seen. */
const UNSEEN_ENTRIES: Shape = { columns: ['value'], hasPlainEntries: true, isOpen: true };

/**
 * Whether a null in the list counts as an entry. It does if the element shows plain values, or only repeats fixed
 * markup, such as a star. Any other element would show the outer row's values or its sample text for a null.
 */
function keepsNulls({ binding: { source }, scope, element }: Place, list: FoundColumn): boolean {
  if (list.declared) return declaredShape(list.declared).hasPlainEntries === true;
  const below = elementsBelow(element);
  const own = shortName(list);
  const isOwnSlot = (one: Element): boolean => classesOf(one).includes(own) && elementsBelow(one).length === 0;
  if (vocabularyOf(source, [element, ...below])('value') || below.some(isOwnSlot)) return true;
  const names = [...classesOf(element), ...namesOn(source, element).map(({ column }) => column)];
  return below.length === 0 && !names.some((name) => name.toLowerCase() !== own && scope.has(name));
}

function sourceOf(place: Place, list: FoundColumn, isByName: boolean): ListSource {
  const { name, position, index, keys = [], declared } = list;
  // Text is JSON only where the template says that it is a list.
  const how = { parsesText: isByName || (declared?.keys.size ?? 0) > 0, keepsNulls: keepsNulls(place, list) };
  return { name, position, index, keys, declared, ...how, isNamed: wholeVocabulary(place.binding.source) };
}

/** What can be known of a list's entries without the data. */
function expectedShape({ name, declared, jsonKeys }: FoundColumn): Shape {
  if (declared) return declaredShape(declared);
  if (!jsonKeys) return UNSEEN_ENTRIES;
  const known = { columns: [...jsonKeys.keys()], jsonKeys: [...jsonKeys.values()], isComplete: true };
  return { ...known, origin: `"${name}" has`, isOpen: true };
}

/** Whether all the lists in this column can be read before rendering starts, as those in objects can. */
const isSurveyed = ({ binding }: Place, { depth, index, otherwise }: FoundColumn): boolean =>
  binding.survey.covers(depth) && index >= 0 && !otherwise;

const keysIn =
  (source: ListSource): Question<string> =>
  (table) =>
    JSON.stringify(table.nested(source).table.shape().columns);

function knownKeys(place: Place, list: FoundColumn): readonly string[] {
  if (list.declared) return declaredColumns(list.declared);
  if (!isSurveyed(place, list)) return [];
  return JSON.parse(place.binding.survey.ask(list.depth, keysIn(sourceOf(place, list, false))) ?? '[]');
}

/** In lower case, the keys of the entries over which a class would repeat its element. Undefined if none is known. */
export function keysOfEntries(place: Place, list: FoundColumn): string[] | undefined {
  const keys = knownKeys(place, list);
  return keys.length > 0 ? keys.map((key) => key.toLowerCase()) : undefined;
}

const hasDirectivesBelow = ({ binding: { source }, element }: Place): boolean =>
  namesOn(source, element).length > 1 || elementsBelow(element).some((below) => source.directives.has(below));

const cells = new WeakMap<Shape, { element: Element; depth: number }[]>();

/** The index at which each row of a table stores its entries for one loop. These cells follow the row's columns. */
function cellFor({ scope: { depth }, element }: Place, { shape }: FoundColumn): number {
  const loops = cells.get(shape) ?? [];
  cells.set(shape, loops);
  const known = loops.findIndex((loop) => loop.element === element && loop.depth === depth);
  return (shape.width as number) + (known >= 0 ? known : loops.push({ element, depth }) - 1);
}

/** The parts that render the last of these tables. It also stores in that table's rows the entries of their loops. */
export function filledParts(plans: SurveyedPlans<Plan>, tables: Tables, warnings: Warning[]): readonly Part[] {
  const plan = plans.planFor(tables);
  for (const warning of plan.warnings) warnings.push(warning);
  for (const fill of plan.fillers) fill(tables, warnings);
  return plan.parts;
}

/** `bindEntry` gives the element's parts for one entry. `name` is the directive, unless a class has named the list. */
export function bindLoop(
  place: Place,
  list: FoundColumn,
  name: Reference | undefined,
  bindEntry: (binding: Binding, scope: ColumnScope) => Part[],
): Part {
  const { binding, scope, element } = place;
  const loop = { kind: 'each', written: element, depth: scope.depth } as const;
  const partsFor = (shape: Shape, run: Binding): Part[] => {
    run.shapes.add(shape);
    const { length } = run.uses;
    const parts = bindEntry(run, scope.enter({ list, element }, shape, run));
    const showsOnlySample = run.uses.length === length && !run.excerpt && textOf(element).trim() !== '';
    if (showsOnlySample && shape.isOpen && !shape.hasPlainEntries && !hasDirectivesBelow(place)) {
      run.doubts.push({ kind: 'unshown', list, entries: shape });
    }
    return parts;
  };
  const readList = columnReader(list);
  if (name && 'attachment' in name) {
    const { attachment } = name;
    const parts = bindEntry(
      binding,
      scope.enter({ list, element }, attachment.kind === 'rows' ? attachment.shape() : UNSEEN_ENTRIES, binding),
    );
    const read: Reader<Repetition> = (stack) => ({ rows: (readList(stack) ?? []) as Rows, parts });
    return { ...loop, read, nested: { attachment, parts } };
  }
  // A dry run checks what can be checked before the first entry, and finds the outer columns that the loop uses.
  const [expected, { length: doubts }] = [expectedShape(list), binding.doubts];
  binding.dryRun(() => partsFor(expected, binding));
  // No entry has been seen, so a name that looks misspelt may yet be one of their keys. Drop the dry run's doubts.
  if (expected === UNSEEN_ENTRIES) binding.doubts.length = doubts;
  if (binding.isDryRun) return { ...loop, read: () => NOTHING };

  const source = sourceOf(place, list, name !== undefined);
  const plans = new SurveyedPlans<Plan>((shape, survey) => {
    const run = new Binding(binding.source, survey, binding.excerpt);
    return run.planOf(partsFor(shape, run));
  });
  if (!isSurveyed(place, list)) return { ...loop, read: listByList(plans, source, scope.depth, readList) };

  const cell = cellFor(place, list);
  binding.fillers.push(fillerOf(plans, source, list.depth, scope.depth, cell));
  const read: Reader<Repetition> = (stack) => {
    const repetition = (stack.rows[list.depth] as Values)[cell] as Repetition | Unreadable;
    if (repetition instanceof Unreadable) throw repetition.error;
    // The list may be empty because its dotted name is misspelt. Only the column's reader warns of that, so call it.
    if (list.keys && repetition.rows.length === 0) readList(stack);
    return repetition;
  };
  return { ...loop, read };
}

function repetitionOf(rows: Values[] | Unreadable, parts: readonly Part[] | Unreadable): Repetition | Unreadable {
  if (rows instanceof Unreadable) return rows;
  if (rows.length === 0) return NOTHING;
  return parts instanceof Unreadable ? parts : { rows, parts };
}

/**
 * Binds the entries of all the lists in the table at depth `from` together, so that a key which any entry has is a slot
 * for every entry.
 */
function fillerOf(
  plans: SurveyedPlans<Plan>,
  source: ListSource,
  from: number,
  depth: number,
  cell: number,
): LoopFiller {
  return (outer, warnings) => {
    const { rows } = outer[from] as Table;
    const { table, lists } = (outer[from] as Table).nested(source);
    const tables = outer.slice(0, depth);
    tables[depth] = table;
    let parts: readonly Part[] | Unreadable = NOTHING.parts;
    try {
      if (table.rows.length > 0) parts = filledParts(plans, tables, warnings);
    } catch (error) {
      parts = new Unreadable(error);
    }
    for (let at = 0; at < rows.length; at++) {
      (rows[at] as unknown[])[cell] = repetitionOf(lists[at] as Values[] | Unreadable, parts);
    }
  };
}

function listByList(
  plans: SurveyedPlans<Plan>,
  source: ListSource,
  depth: number,
  readList: Reader,
): Reader<Repetition> {
  return (stack) => {
    const table = new Table(source.isNamed, source.declared, source.name);
    const rows = table.addList(readList(stack), source);
    if (rows.length === 0) return NOTHING;
    const [tables, warnings]: [Table[], Warning[]] = [[], []];
    tables[depth] = table;
    const parts = filledParts(plans, tables, warnings);
    for (const warning of warnings) stack.warn?.(warning);
    return { rows, parts };
  };
}
