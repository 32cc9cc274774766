// Makes the fields of a filter show the current values of their parameters, so that no query has to return those
// values.

import { cloneShallow } from '../../dom/edit.js';
import { collapsed, selectOf } from '../../dom/form-controls.js';
import { htmlName } from '../../dom/html-elements.js';
import { addAttribute, createElement, documentOf, type Element, NS, textOf } from '../../dom/nodes.js';
import { computedFrom } from '../../template/compile/readers.js';
import { enclosing } from '../../template/html-contexts.js';
import type { ElementPart, Part, Reader, RowStack } from '../../template/plan.js';
import { mapPartsIn, opened } from '../../template/slice.js';
import { toText } from '../../template/values.js';
import type { DirectiveContext } from '../directives/context.js';
import { asSubmitted, typeOf } from '../forms/controls/entry.js';
import { isListName, parameterOf, sendsValue } from '../forms/controls/fields.js';
import { renderingIn } from '../plan/rendering.js';
import type { GetForm } from './get-forms.js';
import { WITHOUT_STATE } from './undeclared.js';

/** A control or an option that shows a parameter. */
interface Display {
  field: string;
  /** Whether its form has row-filter. In any other, an attribute that the author has bound is left alone. */
  isDeclared: boolean;
  /** Its place among the typed fields that share its name. */
  index: number;
}

const ALWAYS = computedFrom([], () => '');

function displaysIn({ members, isDeclared }: GetForm): [Element, Display][] {
  return members.flatMap((element): [Element, Display][] => {
    const [tag, type] = [htmlName(element), typeOf(element)];
    const field = (tag === 'option' ? selectOf(element) : element)?.getAttribute('name');
    const tags = isDeclared ? ['input', 'option', 'select', 'textarea'] : ['input', 'option'];
    if (!field || !tags.includes(tag) || (WITHOUT_STATE.includes(type) && !(type === 'hidden' && isDeclared)))
      return [];
    const namesakes = members.filter((other) => other.getAttribute('name') === field);
    // The hidden blank field that `markClearable` adds must always stay blank.
    if (type === 'hidden' && namesakes.some((other) => /^(?:checkbox|select)$/.test(typeOf(other)))) return [];
    return [[element, { field, isDeclared, index: isListName(field) ? Math.max(0, namesakes.indexOf(element)) : 0 }]];
  });
}

/** What a browser would send for an option, a checkbox or a radio button. */
function choiceText({ element, attributes, parts }: ElementPart): Reader<string> {
  const bound = attributes.get('value');
  if (bound) return computedFrom([bound], (stack) => bound(stack) ?? '');
  const written =
    htmlName(element) === 'option' ? element.getAttribute('value') : (element.getAttribute('value') ?? 'on');
  const pieces = parts.map((part): string | Reader => {
    if (part.kind === 'text') return part.read;
    return part.kind === 'content' ? textOf(part.of) : part.kind === 'fixed' ? textOf(part.node) : '';
  });
  if (written !== null) return computedFrom([], () => written);
  const text = (stack: RowStack): string =>
    pieces.map((piece) => (typeof piece === 'string' ? piece : toText(piece(stack)))).join('');
  return computedFrom(pieces, (stack) => collapsed(text(stack)));
}

function withAttribute(part: ElementPart, name: string, read: Reader<string | null>): ElementPart {
  const element = cloneShallow(part.element) as Element;
  if (!element.hasAttribute(name)) addAttribute(element, name, '');
  return { ...part, element, attributes: new Map(part.attributes).set(name, read) };
}

class Displays {
  readonly #context: DirectiveContext;

  constructor(context: DirectiveContext) {
    this.#context = context;
  }

  shown(part: ElementPart, display: Display): ElementPart {
    const type = typeOf(part.written);
    if (type === 'select') return this.#select(part, display);
    if (type === 'textarea') return this.#textarea(part, display);
    if (type === 'option') return this.#choice(part, 'selected', display);
    return type === 'checkbox' || type === 'radio'
      ? this.#choice(part, 'checked', display)
      : this.#entry(part, display);
  }

  /**
   * Returns a reader of the field's current texts. The reader gives undefined if the field is to stay as it is written.
   */
  #textsOf(field: string): (stack: RowStack) => readonly string[] | undefined {
    const { parameters } = this.#context.page;
    const name = parameters.nameOf(field);
    const parameter = parameters.get(name);
    return (stack) => {
      const { filter, search, visit } = renderingIn(stack);
      const settled = filter?.get(name);
      if (settled) return settled.refused?.texts ?? settled.texts;
      if (parameters.fields.has(field)) return [visit.match.values.get(name) ?? ''];
      const given = search?.getAll(name) ?? [];
      return given.length === 0 ? undefined : parameter.isList ? given : given.slice(0, 1);
    };
  }

  #entry(part: ElementPart, { field, isDeclared, index }: Display): ElementPart {
    if (!isDeclared && part.attributes.has('value')) return part;
    const [textsOf, written] = [this.#textsOf(field), part.element.getAttribute('value')];
    const blank = isDeclared && written !== null ? '' : null;
    const read = (stack: RowStack): string | null => {
      const texts = textsOf(stack);
      return texts ? (texts[index] ?? blank) : written;
    };
    return withAttribute(part, 'value', computedFrom([], read));
  }

  #textarea(part: ElementPart, { field, index }: Display): ElementPart {
    const textsOf = this.#textsOf(field);
    const read = computedFrom([], (stack) => textsOf(stack)?.[index] ?? '');
    return { ...part, parts: [{ kind: 'text', read, parent: part.written, namespaces: undefined }] };
  }

  #choice(part: ElementPart, mark: string, { field, isDeclared }: Display): ElementPart {
    if (!isDeclared && part.attributes.has(mark)) return part;
    const [textsOf, own, written] = [this.#textsOf(field), choiceText(part), part.element.getAttribute(mark)];
    const read = (stack: RowStack): string | null => {
      const texts = textsOf(stack);
      if (!texts) return written;
      return (texts.length === 0 ? [''] : texts).includes(asSubmitted(own(stack))) ? '' : null;
    };
    return withAttribute(part, mark, computedFrom([own], read));
  }

  /**
   * Adds a blank option when the value is NULL. A drop-down would otherwise show its first option, as if that were the
   * value.
   */
  #select(part: ElementPart, { field }: Display): ElementPart {
    const node = createElement(documentOf(part.written), 'option', NS.html);
    for (const name of ['value', 'selected']) addAttribute(node, name, '');
    const test = computedFrom([], (stack) => renderingIn(stack).filter?.get(parameterOf(field))?.lacksBlank === true);
    const blank: Part = { kind: 'when', test, parts: [{ kind: 'fixed', node }] };
    return { ...part, parts: [blank, ...part.parts] };
  }
}

/**
 * Returns two versions of the page's parts, in both of which each field is a separate part. In `own` the fields have
 * the values that the author gave them, and in `shown` they have the current values.
 */
export function withPresentValues(
  parts: readonly Part[],
  forms: readonly GetForm[],
  context: DirectiveContext,
): { own: readonly Part[]; shown: readonly Part[] } {
  const showing = forms.filter(({ isDeclared }) => isDeclared || context.page.parameters.isReport);
  if (showing.length === 0) return { own: parts, shown: parts };
  const places = new Map(showing.flatMap(displaysIn));
  const controls = context.features.filterForms.flatMap((form) => [form.element, ...form.controls]);
  // A static host ignores the query string, so there the form only shows the values that the page was built with.
  const idle = showing.flatMap(({ members, isDeclared, isForOwnPage }) =>
    isDeclared && isForOwnPage && context.page.site.isStatic ? members.filter(sendsValue) : [],
  );
  const own = opened(parts, [...places.keys(), ...controls, ...idle]);
  const displays = new Displays(context);
  const shown = mapPartsIn(new Set([...places.keys(), ...idle].flatMap(enclosing)), own, (part) => {
    if (part.kind !== 'element') return part;
    const display = places.get(part.written);
    const present = display ? displays.shown(part, display) : part;
    return idle.includes(part.written) ? withAttribute(present, 'disabled', ALWAYS) : present;
  });
  return { own, shown };
}
