// Resolves a name to a column. Each loop adds a row to the scope, and a name means the innermost row that has it. The
// one exception is a list's own name, which the list's objects never inherit from the row around them. Otherwise a leaf
// of a tree, which lacks `children`, would see its parent's and so repeat over its own siblings.
import { type Position, RowloomError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import type { JSONKeys } from '../../db/sql/json-keys.js';
import type { Element } from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import { declaredKey } from '../data/declaration.js';
import type { MissListener } from '../data/lists.js';
import type { Warning } from '../findings.js';
import type { Format } from '../formats/format.js';
import type { Column } from '../plan.js';
import type { Attachment, Declaration, Name, Reference, Shape } from '../row-shape.js';
import type { Kind } from '../value-kinds.js';
import { classesOf } from './vocabulary.js';

/** A column as one place in the template has found it. */
export interface FoundColumn extends Column {
  /** With its keys, if it has any: `customer.name`. */
  name: string;
  position: Position;
  shape: Shape;
  /** Unknown for the rows of a query, and for a key inside a value. */
  kind?: Kind | undefined;
  declared?: Declaration | undefined;
  jsonKeys?: JSONKeys | undefined;
  /** The column of the same name in an outer row. It is read for each row that lacks this one. */
  otherwise?: FoundColumn | undefined;
  /** Set if the value is shown whole, as by the format json. It must then be cut down to these declared keys. */
  shownKeys?: Declaration;
  /** Makes the listener that warns when a value lacks one of `keys`. */
  onMiss?: ((warn: (warning: Warning) => void) => MissListener) | undefined;
}

interface Loop {
  list: FoundColumn;
  element: Element;
}

/** How a scope asks about the rows, and reports a name that it cannot find. */
export interface ScopeListener {
  /** Whether some row lacks this column. */
  isPartial(column: FoundColumn): boolean;
  /** No row of these shapes has the key, so it is NULL. */
  onMissing(name: Name, key: string, shapes: readonly Shape[]): void;
}

const same = (name: string): string => name;
const lowerCase = (name: string): string => name.toLowerCase();

const isSameColumn = (a: Column, b: Column): boolean =>
  a.depth === b.depth && a.index === b.index && String(a.keys ?? '') === String(b.keys ?? '');

/** The last step of a column's name, in lower case and without the dot of `.name`. */
export const shortName = ({ name, keys }: FoundColumn): string =>
  (keys?.at(-1) ?? name.replace(/^\./, '')).toLowerCase();

/** Whether a column holds lists or objects, which repeat or scope the element that they match. */
export const isStructured = ({ kind, declared }: FoundColumn): boolean =>
  declared ? declared.keys.size > 0 || kind === 'list' : kind === 'list' || kind === 'object' || kind === 'promise';

/** Each way to cut `a.b.c` in two at a dot, the longest start first. */
function cuts(name: string): [head: string, rest: string][] {
  const dots = Array.from(name.matchAll(/(?<=.)\.(?=.)/g), ({ index }) => index);
  return dots.reverse().map((dot) => [name.slice(0, dot), name.slice(dot + 1)]);
}

/** Advice for a name that looks like an expression. */
function expressionAdvice(name: string): string | undefined {
  if (name.includes('?.')) return `\nA dotted name is NULL if any step is, so write "${name.replaceAll('?.', '.')}".`;
  if (!/^!|[=<>&|()]|\s(and|or|not|is)\s/i.test(name)) return undefined;
  return '\nTemplates have no expressions: work it out in the SQL or your program, and give it a name.';
}

/** The columns that an element can see: those of its own loop, then those of the loops around it. */
export class ColumnScope {
  readonly shapes: readonly Shape[];
  /** One for each depth after the first. */
  readonly #loops: readonly Loop[];
  readonly #listener: ScopeListener | undefined;

  constructor(shapes: readonly Shape[], listener?: ScopeListener, loops: readonly Loop[] = []) {
    this.shapes = shapes;
    this.#listener = listener;
    this.#loops = loops;
  }

  /** The depth of a loop that starts here. */
  get depth(): number {
    return this.shapes.length;
  }

  /** Whether some keys are unknown until a row arrives. */
  get isOpen(): boolean {
    return this.shapes.some((shape, depth) => depth > 0 && shape.isOpen);
  }

  enter(loop: Loop, shape: Shape, listener: ScopeListener): ColumnScope {
    return new ColumnScope([...this.shapes, shape], listener, [...this.#loops, loop]);
  }

  /** The lists that `element` itself repeats over already. */
  listsOf(element: Element): FoundColumn[] {
    return this.#loops.filter((loop) => loop.element === element).map(({ list }) => list);
  }

  has(name: string): boolean {
    return this.shapes.some(({ columns }) => columns.some((column) => lowerCase(column) === lowerCase(name)));
  }

  /** The column that an element's classes or id name. Inside a loop, the list's own name means a plain entry. */
  slotColumn(element: Element, isPassedOver: (column: FoundColumn) => boolean): FoundColumn | undefined {
    const [id, classes, position] = [element.getAttribute('id'), classesOf(element), positionOf(element)];
    const names = [...(id ? [`#${id}`] : []), ...classes.flatMap((name) => [name, `.${name}`])];
    let column = this.#find(
      names,
      position,
      this.depth - 1,
      0,
      (one) => this.#depthOver(one) === 0 && isPassedOver(one),
    );
    for (const name of classes) column ??= this.#dotted({ column: name, directive: 'A class', position });
    while (column && this.#depthOver(column) > 0) column = this.#plainEntry(this.#depthOver(column), position);
    return column;
  }

  /**
   * The column that a directive names. Undefined means NULL: a key that this list's objects happen to lack.
   * `tested` is the element, if the directive is a condition.
   */
  require(reference: Reference, tested?: Element): FoundColumn | undefined {
    if ('attachment' in reference) return this.#findAttachment(reference.attachment, reference.position);
    const { column, directive, position } = reference;
    const found = this.#named(reference);
    if (!found) return this.#missing(reference, column, this.shapes, this.isOpen);
    const depth = this.#depthOver(found);
    const entries = this.shapes[depth] as Shape;
    if (depth === 0 || this.#loops[depth - 1]?.element === tested) return found;
    if (directive !== 'row-each') return entries.holdsListedObjects ? undefined : found;
    const entry = this.#plainEntry(depth, position);
    if (entry) return entry.kind === 'list' ? entry : found;
    return entries.declared && this.#missing(reference, column, [entries], false);
  }

  /** As `require`, for a name that may end in a format. A column of exactly the whole name wins. */
  requireFormatted(reference: Reference): { column: FoundColumn | undefined; format?: Format } {
    if ('attachment' in reference || !reference.split) return { column: this.require(reference) };
    const { column: whole, split, position } = reference;
    const bare = { ...reference, column: split.column };
    const isFormatted =
      !this.#find([whole, `.${whole}`], position) && (split.isKnown || (!this.isOpen && !!this.#named(bare)));
    return isFormatted ? { column: this.require(bare), format: split.format() } : { column: this.require(reference) };
  }

  /** Lists the visible columns, as part of a sentence. */
  describe(shapes = this.shapes): string {
    const lists = shapes.toReversed().flatMap(({ columns, origin = 'the query returns', unlisted }) => {
      const names = unlisted ? [] : columns.filter(Boolean);
      return names.length > 0 ? `${origin} ${names.join(', ')}` : [];
    });
    return [...new Set(lists)].join(', and ') || (this.shapes[0]?.unlisted ?? 'there are no columns here');
  }

  #missing(name: Name, key: string, shapes: readonly Shape[], isOpen: boolean): undefined {
    if (isOpen) return void this.#listener?.onMissing(name, key, shapes);
    const { column, directive, position } = name;
    const visible = shapes.flatMap((shape) => shape.columns);
    const advice =
      expressionAdvice(column) ?? (didYouMean(key, visible) || didYouMean(key.split('.')[0] as string, visible));
    const message = `${directive} names the column "${column}", but ${this.describe(shapes)}.`;
    throw new RowloomError('COLUMN', message + advice, { position });
  }

  /** The depth of the entries of this list, or 0 if no loop here repeats over it. */
  #depthOver(column: Column): number {
    return 1 + this.#loops.findLastIndex(({ list }) => isSameColumn(list, column));
  }

  #plainEntry(depth: number, position: Position): FoundColumn | undefined {
    const { hasPlainEntries, columns } = this.shapes[depth] as Shape;
    return hasPlainEntries ? this.#at(depth, columns.indexOf('value'), position) : undefined;
  }

  #named(name: Name): FoundColumn | undefined {
    return this.#find([name.column, `.${name.column}`], name.position) ?? this.#dotted(name);
  }

  /** `orders.id` is a key of the present entry of the loop over `orders`, or else of the value in that column. */
  #dotted(name: Name): FoundColumn | undefined {
    for (const [head, rest] of cuts(name.column)) {
      const isHead = ({ list }: Loop, at: number): boolean =>
        [shortName(list), this.shapes[at + 1]?.name?.toLowerCase()].includes(lowerCase(head));
      const depth = 1 + this.#loops.findLastIndex(isHead);
      // The nearer row wins, as for any name. But an entry may have a key with its list's name. In `orders.id`, that
      // key is used only if the entry cannot have an `id` of its own.
      const isInEntry =
        depth > 0 &&
        (this.shapes[depth]?.isOpen || this.#find([rest.split('.')[0] as string, rest], name.position, depth, depth));
      const nearer = this.#find([head], name.position, this.depth - 1, isInEntry ? depth + 1 : depth);
      const column = (nearer?.kind === 'list' ? undefined : nearer) ?? this.#loops[depth - 1]?.list ?? nearer;
      if (column) return this.#keyOf(column, rest, name);
    }
    return undefined;
  }

  #keyOf(column: FoundColumn, path: string, name: Name): FoundColumn {
    const depth = this.#depthOver(column);
    if (depth > 0) {
      const entries = this.shapes[depth] as Shape;
      for (const [head, rest] of [[path, ''] as const, ...cuts(path)]) {
        const own = this.#find([head], name.position, depth, depth);
        if (own) return rest ? this.#keyOf(own, rest, name) : own;
      }
      this.#missing(name, path, [entries], entries.isOpen === true);
      return { depth, index: -1, name: name.column, position: name.position, shape: entries };
    }
    const [step = '', ...rest] = path.split('.');
    const { declared, jsonKeys } = column;
    const key = declared ? declaredKey(declared, step) : step;
    const known = (columns: Iterable<string>): Shape[] => [
      { columns: [...columns], origin: `"${column.name}" has`, isComplete: true },
    ];
    if (key === undefined) {
      const shapes = declared?.keys.size ? known(declared.keys.keys()) : this.shapes;
      return this.#missing(name, step, shapes, false) as never;
    }
    if (jsonKeys && ![...jsonKeys.keys()].map(lowerCase).includes(lowerCase(key))) {
      this.#missing(name, key, known(jsonKeys.keys()), true);
    }
    const inner: FoundColumn = {
      ...{ depth: column.depth, index: column.index, keys: [...(column.keys ?? []), key], shape: column.shape },
      ...{ name: `${column.name}.${key}`, position: name.position },
      ...{ declared: declared?.keys.get(key), jsonKeys: jsonKeys?.get(key) },
      otherwise: column.otherwise && this.#keyOf(column.otherwise, step, name),
    };
    return rest.length > 0 ? this.#keyOf(inner, rest.join('.'), name) : inner;
  }

  #findAttachment(attachment: Attachment, position: Position): FoundColumn | undefined {
    const depth = this.shapes.findLastIndex((shape) => shape.attachments?.includes(attachment));
    const shape = this.shapes[depth];
    if (!shape?.attachments) return undefined;
    return { depth, index: shape.columns.length + shape.attachments.indexOf(attachment), name: '', position, shape };
  }

  #at(depth: number, index: number, position: Position): FoundColumn {
    const shape = this.shapes[depth] as Shape;
    const name = shape.columns[index] as string;
    const known = {
      kind: shape.kinds?.[index],
      declared: shape.declared?.keys.get(name),
      jsonKeys: shape.jsonKeys?.[index],
    };
    return { depth, index: index < (shape.storedColumns ?? Infinity) ? index : -1, name, position, shape, ...known };
  }

  /** Searches the rows from the depth `inner` out to `outer`. */
  #find(
    names: readonly string[],
    position: Position,
    inner = this.depth - 1,
    outer = 0,
    isPassedOver?: (column: FoundColumn) => boolean,
  ): FoundColumn | undefined {
    for (const fold of [same, lowerCase]) {
      for (let depth = inner; depth >= outer; depth--) {
        const columns = (this.shapes[depth] as Shape).columns.map(fold);
        for (const name of names.map(fold).filter((one) => columns.includes(one))) {
          const column = this.#at(depth, columns.indexOf(name), position);
          if (isPassedOver?.(column)) continue;
          if (columns.lastIndexOf(name) === columns.indexOf(name)) return this.#withOuter(column, outer);
          const message = `Two columns are named "${name}". Give one another name in the SQL, as in: ${name} AS other_${name}.`;
          throw new RowloomError('COLUMN', message, { position });
        }
      }
    }
    return undefined;
  }

  #withOuter(column: FoundColumn, outer: number): FoundColumn {
    const { depth, name, position, shape } = column;
    const isHiding = shape.isOpen && this.shapes.slice(outer, depth).some(({ columns }) => columns.includes(name));
    if (!isHiding || !this.#listener?.isPartial(column)) return column;
    const otherwise = this.#find([name], position, depth - 1, outer) as FoundColumn;
    return this.#depthOver(otherwise) > 0 ? column : { ...column, otherwise };
  }
}
