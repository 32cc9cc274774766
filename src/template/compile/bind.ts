import { RowloomError } from '../../base/errors.js';
import { childrenOf, type Element, elementsBelow, isElement, type Node } from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import { Survey } from '../data/survey.js';
import type { Format } from '../formats/format.js';
import * as contexts from '../html-contexts.js';
import { sanitizedHTML } from '../markup-values.js';
import type { Part, Plan, Reader, Test } from '../plan.js';
import type { Reference, Shape } from '../row-shape.js';
import { toText } from '../values.js';
import { rewrittenURLReader } from './attribute-readers.js';
import { BoundAttributes } from './bind-attributes.js';
import { bindLoop, NOTHING, type Place } from './bind-loops.js';
import { Binding } from './binding.js';
import { matchedColumn, repeatsByClass } from './class-matching.js';
import { ColumnScope, type FoundColumn } from './column-scope.js';
import { type Directives, noDirectives, type Pattern, templateError } from './directives.js';
import type { Excerpt } from './excerpt.js';
import type { Source } from './parse.js';
import { columnReader, computedFrom, type Pieces, testReader, textReader } from './readers.js';
import { classesOf } from './vocabulary.js';

const NONE = noDirectives();
/** An element that repeats over more levels of nested lists than this has met a list that contains itself. */
const MOST_LOOPS = 12;

/** What is inside an element's part. */
function contentOf(part: Part): Part[] {
  const inside = (element: Node): Part[] => childrenOf(element).map((node) => ({ kind: 'fixed', node }));
  if (part.kind === 'fixed') return inside(part.node);
  return part.kind === 'element'
    ? part.parts.flatMap((child) => (child.kind === 'content' ? inside(child.of) : child))
    : [part];
}

/** Makes the parts for one element in one scope. */
class ElementBinder {
  readonly #binding: Binding;
  readonly #source: Source;
  readonly #element: Element;
  readonly #directives: Directives;
  readonly #scope: ColumnScope;
  readonly #hasSlots: boolean;
  readonly #attributes: BoundAttributes;

  constructor({ binding, scope, element }: Place, hasSlots: boolean) {
    this.#binding = binding;
    this.#source = binding.source;
    this.#element = element;
    this.#directives = binding.source.directives.get(element) ?? NONE;
    this.#scope = scope;
    this.#attributes = new BoundAttributes(binding.source, element);
    this.#hasSlots = hasSlots && !this.#directives.isStatic;
  }

  /** Loops come first, then tests, then the element itself. `loopsEntered` of the loops are already in the scope. */
  parts(loopsEntered = 0): Part[] {
    const element = this.#element;
    const name = this.#directives.loops[loopsEntered];
    if (name) return [this.#loop(this.#named(name), loopsEntered + 1, name)];
    const matched = this.#hasSlots ? matchedColumn(this.#place) : undefined;
    if (matched && repeatsByClass(this.#place, matched)) {
      return [this.#loop(this.#use(matched, 'row-each'), loopsEntered)];
    }
    const tests = this.#directives.tests.map(({ test, name }) => this.#test(test, name));
    const content = this.#binding.excerpt?.ancestors.has(element)
      ? this.#excerptAncestor(matched)
      : this.#content(matched);
    return tests.reduceRight((parts: Part[], test): Part[] => [{ kind: 'when', test, parts }], content);
  }

  get #place(): Place {
    return { binding: this.#binding, scope: this.#scope, element: this.#element };
  }

  #loop(list: FoundColumn | undefined, loopsEntered: number, name?: Reference): Part {
    const [element, hasSlots] = [this.#element, this.#hasSlots];
    if (!list) return { kind: 'each', written: element, depth: this.#scope.depth, read: () => NOTHING };
    const [outermost, ...inner] = this.#scope.listsOf(element);
    if (outermost && !name && inner.length >= MOST_LOOPS) {
      const message = `The column "${outermost.name}" goes more than ${MOST_LOOPS} levels deep. Does it hold itself?`;
      throw new RowloomError('VALUE', message, { position: list.position });
    }
    return bindLoop(this.#place, list, name, (binding, scope) =>
      new ElementBinder({ binding, scope, element }, hasSlots).parts(loopsEntered),
    );
  }

  /** The parts for an ancestor of the excerpt. They render only the excerpt, and not the ancestor's own tags. */
  #excerptAncestor(matched: FoundColumn | undefined): Part[] {
    const { text, html } = this.#directives;
    const isSlot =
      matched && contexts.canHoldText(this.#element) && this.#isLeaf([]) && this.#isLeaf(this.#wholeContent());
    if (!text && !html && !isSlot) return bindChildren(this.#place, this.#hasSlots);
    // A column that is always null may stand for an absent object, whose element would render none of its content.
    if (isSlot && this.#binding.isAlwaysNull(matched)) return [];
    const message = `The part is only a sample, which a value replaces. Choose this <${this.#element.nodeName}> itself.`;
    throw templateError(message, positionOf(this.#element));
  }

  #wholeContent(): Part[] {
    return bindChildren(
      { ...this.#place, binding: new Binding(this.#source, this.#binding.survey, undefined) },
      this.#hasSlots,
    );
  }

  #content(matched: FoundColumn | undefined): Part[] {
    const filled = this.#filled(matched);
    return this.#directives.dissolves ? contentOf(filled) : [filled];
  }

  /** Whether nothing inside the element depends on the row, so that a value may replace it all. */
  #isLeaf(parts: readonly Part[]): boolean {
    return (
      parts.every((part) => part.kind === 'fixed') &&
      !this.#directives.hadMock &&
      !elementsBelow(this.#element).some((below) => this.#source.directives.has(below))
    );
  }

  #filled(matched: FoundColumn | undefined): Part {
    const element = this.#element;
    const { text, textRewrite, html, wrapOf, format } = this.#directives;
    this.#attributes.bindDirectives(this.#directives, {
      pieces: (pattern, target) => this.#pieces(pattern, target),
      test: (test, name) => this.#test(test, name),
    });
    if (text) {
      const pieces = this.#pieces(text, 'text', format?.apply);
      return this.#withContent([this.#text(textRewrite ? [rewrittenURLReader(pieces, textRewrite)] : pieces)], text);
    }
    if (html) return this.#withContent([this.#html(this.#value(html, 'html', format?.apply))]);

    const { uses, doubts } = this.#binding;
    const usesBefore = uses.length;
    const parts = bindChildren(this.#place, this.#hasSlots);
    const hasFixedContent = parts.every((part) => part.kind === 'fixed');
    const content: Part[] = hasFixedContent && parts.length > 0 ? [{ kind: 'content', of: element }] : parts;
    const isLeaf = this.#isLeaf(parts);
    const column = wrapOf ? this.#scope.require(wrapOf) : isLeaf ? matched : undefined;
    const slot = column && this.#slot(column, content);
    if (slot && classesOf(element).length > 1) doubts.push({ kind: 'styled', column });
    if (slot) return slot;
    if (this.#hasSlots && !matched && element.hasAttribute('class')) {
      const [classes, { shapes }] = [classesOf(element), this.#scope];
      doubts.push({
        kind: 'class',
        classes,
        position: positionOf(element),
        shapes,
        isWrapper: childrenOf(element).some(isElement),
      });
    } else if (matched && childrenOf(element).some(isElement) && this.#binding.isAlwaysNull(matched)) {
      doubts.push({ kind: 'wrapper', column: matched, inside: uses.slice(usesBefore) });
    }
    if (format && !this.#scope.isOpen) {
      const message = `row-format has no value to format: no class of this element names a column, and ${this.#scope.describe()}.`;
      throw new RowloomError('COLUMN', message, { position: format.position });
    }
    return hasFixedContent && this.#attributes.readers.size === 0
      ? { kind: 'fixed', node: element }
      : this.#withContent(content);
  }

  #slot(column: FoundColumn, sample: Part[]): Part | undefined {
    const element = this.#element;
    const position = positionOf(element);
    const attribute = contexts.valueAttribute(element);
    if (attribute ? this.#attributes.readers.has(attribute) : !contexts.canHoldText(element)) return undefined;
    const refusal = attribute
      ? contexts.attributeRefusal(element, attribute)
      : !this.#directives.takesJSON && contexts.contentRefusal(element);
    if (refusal) throw templateError(`${refusal} If the class is not meant as a slot, add row-static.`, position);

    const read = columnReader(this.#use(column, attribute ? `@${attribute}` : 'text'), this.#directives.format?.apply);
    if (attribute) {
      this.#attributes.bind(attribute, [read]);
      return this.#withContent(sample);
    }
    this.#attributes.bindTime(column, this.#directives.format?.apply);
    return this.#withContent([...(this.#directives.wrapOf ? sample : []), this.#text([read])]);
  }

  #withContent(parts: Part[], pattern: Pattern = []): Part {
    const [only, second] = pattern.filter((piece) => typeof piece !== 'string');
    if (only && !second) {
      const { column, format } = this.#scope.requireFormatted(only);
      this.#attributes.bindTime(column, format ?? this.#directives.format?.apply);
    }
    const { element, readers } = this.#attributes;
    return { kind: 'element', element, written: this.#element, attributes: readers, parts };
  }

  #text(pieces: Pieces): Part {
    const parent = this.#element;
    const read = textReader(pieces, contexts.holdsOnlyText(parent));
    return { kind: 'text', read, parent, namespaces: this.#source.namespacesAt(parent) };
  }

  #html(value: Reader): Part {
    const read = computedFrom([value], (stack) => toText(value(stack)));
    if (!contexts.carriesEscapedHTML(this.#element))
      return { kind: 'html', read, around: this.#source.closableAt(this.#element) };
    const around = this.#source.closableAt();
    return this.#text([computedFrom([read], (stack) => sanitizedHTML(read(stack), around))]);
  }

  #pieces(pattern: Pattern, target: string, format?: Format): Pieces {
    return pattern.map((piece) =>
      typeof piece === 'string' ? piece : Object.assign(this.#value(piece, target, format), { isPath: piece.isPath }),
    );
  }

  /** A format in the name itself wins over the element's. */
  #value(name: Reference, target: string, elementFormat?: Format): Reader {
    const { column, format = elementFormat } = this.#scope.requireFormatted(name);
    return columnReader(column && 'column' in name ? this.#use(column, target) : column, format);
  }

  #test(test: Test, name: Reference): Reader<boolean> {
    return testReader(test, this.#named(name, this.#element));
  }

  #named(name: Reference, tested?: Element): FoundColumn | undefined {
    const column = this.#scope.require(name, tested);
    return column && 'column' in name ? this.#use(column, name.directive) : column;
  }

  #use(column: FoundColumn, target: string): FoundColumn {
    return this.#binding.use(column, this.#element, target);
  }
}

function bindChildren(
  { binding, scope, element }: Omit<Place, 'element'> & { element: Node },
  hasSlots: boolean,
): Part[] {
  const { excerpt } = binding;
  const isOnTheWay = (node: Node): boolean => node === excerpt?.element || excerpt?.ancestors.has(node) === true;
  const children = excerpt?.ancestors.has(element) ? childrenOf(element).filter(isOnTheWay) : childrenOf(element);
  return children.flatMap((node): Part | Part[] =>
    isElement(node) ? new ElementBinder({ binding, scope, element: node }, hasSlots).parts() : { kind: 'fixed', node },
  );
}

export interface BindOptions {
  /** With false, classes mean nothing. */
  hasSlots?: boolean;
  /** Answers what binding asks about the data, if the rows are objects. */
  survey?: Survey | undefined;
  excerpt?: Excerpt | undefined;
}

/** Decides which column fills what. */
export function bind(source: Source, shape: Shape, { hasSlots = true, survey, excerpt }: BindOptions = {}): Plan {
  const binding = new Binding(source, survey ?? new Survey(), excerpt);
  binding.shapes.add(shape);
  const scope = new ColumnScope([shape], binding);
  return binding.planOf(bindChildren({ binding, scope, element: source.root }, hasSlots));
}
