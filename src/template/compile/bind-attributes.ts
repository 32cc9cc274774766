import { cloneShallow } from '../../dom/edit.js';
import { inputType } from '../../dom/form-controls.js';
import { htmlName } from '../../dom/html-elements.js';
import { prefixOf } from '../../dom/names.js';
import { addAttribute, type Element } from '../../dom/nodes.js';
import { isoFormat } from '../formats/dates.js';
import type { Format } from '../formats/format.js';
import { inputTimeFormat } from '../formats/input-times.js';
import { attributeKind } from '../html-contexts.js';
import type { Column, Reader, RowStack, Test } from '../plan.js';
import type { Reference } from '../row-shape.js';
import { attributeReader, imageReader, rewrittenURLReader, timeReader } from './attribute-readers.js';
import type { Directives, Pattern, URLRewrite } from './directives.js';
import { declarationItem, fixedItem, type Item, listReader } from './list-readers.js';
import type { Source } from './parse.js';
import { columnReader, computedFrom, type Pieces } from './readers.js';

/** Finds the columns that an element's directives name, and notes each as used for `target`. */
interface ColumnReaders {
  pieces(pattern: Pattern, target: string): Pieces;
  test(test: Test, name: Reference): Reader<boolean>;
}

/** The attributes of one element that depend on the row. */
export class BoundAttributes {
  readonly readers = new Map<string, Reader<string | null>>();
  readonly #source: Source;
  readonly #written: Element;
  #copy: Element | undefined;

  constructor(source: Source, written: Element) {
    this.#source = source;
    this.#written = written;
  }

  /** The template's element, or a copy of it that has the bound attributes too. */
  get element(): Element {
    return this.#copy ?? this.#written;
  }

  bindDirectives({ attributes, computed = [], classes, styles }: Directives, columns: ColumnReaders): void {
    for (const { name, namespace, pattern, rewrite } of attributes) {
      this.bind(name, columns.pieces(pattern, `@${name}`), namespace, rewrite);
    }
    for (const { name, patterns, compute } of computed) {
      const readers = patterns.map((pattern) => attributeReader('text', columns.pieces(pattern, `@${name}`), null));
      const texts = (stack: RowStack): (string | null)[] => readers.map((read) => read(stack));
      const written = this.#written.getAttribute(name);
      const own = this.readers.get(name) ?? computedFrom([], () => written);
      const read = computedFrom([...readers, own], (stack) => compute(texts(stack), stack, own(stack)));
      this.#set(name, null, read);
    }
    if (classes) {
      const words = classes.map(({ className, test, name }) => ({ word: className, read: columns.test(test, name) }));
      this.#addTo('class', words, ' ');
    }
    if (styles) {
      const declarations = styles.map(({ property, pattern }) =>
        declarationItem(property, columns.pieces(pattern, '@style')),
      );
      this.#addTo('style', declarations, '; ');
    }
  }

  /** Sets the `datetime` of a `<time>` to the value that the element shows. `format` is the format of that text. */
  bindTime(column: Column | undefined, format: Format | undefined): void {
    if (htmlName(this.#written) !== 'time' || this.readers.has('datetime')) return;
    const forMachines: Format = (value) => (typeof value === 'number' ? isoFormat(value) : value);
    this.bind('datetime', [columnReader(column, format && forMachines)]);
  }

  bind(name: string, pieces: Pieces, namespace: string | null = null, rewrite?: URLRewrite): void {
    this.#set(name, namespace, this.#readerOf(name, pieces, rewrite));
  }

  #readerOf(name: string, pieces: Pieces, rewrite: URLRewrite | undefined): Reader<string | null> {
    const element = this.#written;
    const { schemes, inputTimeZone } = this.#source;
    if (rewrite) return rewrittenURLReader(pieces, rewrite, schemes);
    if (name === 'src' && htmlName(element) === 'img') return imageReader(pieces, schemes);
    const takesTime = htmlName(element) === 'input' && ['value', 'min', 'max'].includes(name);
    const cut = takesTime && inputTimeFormat(inputType(element), inputTimeZone);
    if (cut) return timeReader(pieces, cut);
    return attributeReader(attributeKind(element, name), pieces, element.getAttribute(name), schemes);
  }

  /** Appends items to the attribute's present value, whether that is written in the template or already bound. */
  #addTo(name: string, items: readonly Item[], separator: string): void {
    const [read, written] = [this.readers.get(name), this.#written.getAttribute(name)];
    const first = read ? [{ read }] : written ? [fixedItem(written)] : [];
    this.#set(name, null, listReader([...first, ...items], separator));
  }

  #set(name: string, namespace: string | null, read: Reader<string | null>): void {
    this.#copy ??= cloneShallow(this.#written) as Element;
    if (!this.#copy.hasAttribute(name)) addAttribute(this.#copy, name, '', namespace, namespace && prefixOf(name));
    this.readers.set(name, read);
  }
}
