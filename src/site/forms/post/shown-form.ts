// Finds, in a rendering of the page, the form that a post came from.
import type { SqlValue } from '../../../db/driver.js';
import { isTemplate } from '../../../dom/html-elements.js';
import { createDocument, type Element, elementsBelow, type Node } from '../../../dom/nodes.js';
import { enclosing } from '../../../template/html-contexts.js';
import type { Part } from '../../../template/plan.js';
import { toNodes } from '../../../template/render/to-nodes.js';
import type { Values } from '../../../template/row-shape.js';
import { type Form, type Mark, type Marker, parseMarker } from '../../plan/form.js';
import { asSubmitted, typeOf } from '../controls/entry.js';
import { controlsOf, type Field, fieldsOf, formAround, MARKER, sendsValue } from '../controls/fields.js';
import { heldBy } from '../controls/held-values.js';

/** One rendering of a form. */
export interface ShownForm {
  element: Element;
  marker: Element;
  fields: Map<string, Field>;
  /** Undefined if the marker is only the form's name, with no key, stamp or token. */
  mark: Mark | undefined;
  /** False if nothing in the post tells this row's form from another's. */
  isCertain: boolean;
}

type Sent = (name: string) => readonly unknown[] | undefined;

const isText = (value: unknown): value is string => typeof value === 'string';

const hasFixedValue = (element: Element): boolean =>
  sendsValue(element) && ['hidden', 'submit', 'checkbox', 'radio'].includes(typeOf(element));

/** Parts of a page as nodes, with the column values behind their controls. */
export class RenderedForms {
  readonly root: Node;
  readonly elements: readonly Element[];
  readonly held = new Map<Element, SqlValue>();
  /** For each rendered element that has a part of its own, the template's element that it was made from. */
  readonly #written = new Map<Element, Element>();

  /** `row` is that of the page's top level. */
  constructor(parts: readonly Part[], row: Values) {
    this.root = toNodes(parts, [row], createDocument('html'), (element, part, stack) => {
      this.#written.set(element, part.written);
      const value = heldBy(part, stack);
      if (value !== undefined) this.held.set(element, value);
    });
    this.elements = elementsBelow(this.root);
  }

  /** The rendered elements that were made from these elements of the template. */
  madeFrom(written: readonly Element[]): Element[] {
    return this.elements.filter((element) => written.includes(this.#written.get(element) as Element));
  }

  /** The form in the row that `marker` names. Of several, the one whose hidden fields and buttons fit the post best. */
  find(form: Form, { key }: Marker, sent: Sent): ShownForm | undefined {
    const markers = this.elements.filter((element) => {
      if (element.getAttribute('name') !== MARKER) return false;
      const own = parseMarker(element.getAttribute('value') ?? '');
      return own.name === form.name && (own.key === key || !form.isRepeated);
    });
    const fitOf = markers.length > 1 ? this.#fitting(sent) : () => 0;
    const candidates = markers.map((marker) => {
      const element = formAround(marker) as Element;
      return { element, marker, fit: fitOf(element) };
    });
    const most = candidates.reduce((best, { fit }) => Math.max(best, fit), 0);
    const [best, rival] = candidates.filter(({ fit }) => fit === most);
    if (!best) return undefined;
    const { element, marker } = best;
    const controls = controlsOf(element, this.elements);
    const fields = fieldsOf(controls, { held: this.held, lists: form.lists, position: form.position });
    return {
      element,
      marker,
      fields,
      mark: this.held.get(marker) as Mark | undefined,
      isCertain: !rival || key !== '',
    };
  }

  /**
   * Returns a function that counts how many of a form's fixed values are in the post. All forms are counted in one
   * pass, since a page may have a form in each of its rows.
   */
  #fitting(sent: Sent): (form: Element) => number {
    // By the form that they are in, or by the id that they name.
    const counts = new Map<Element | string, number>();
    const texts = new Map<string, Set<string>>();
    for (const element of this.elements.filter(hasFixedValue)) {
      const name = element.getAttribute('name') ?? '';
      if (!texts.has(name)) texts.set(name, new Set(sent(name)?.filter(isText).map(asSubmitted)));
      const fits = texts.get(name)?.has(asSubmitted(element.getAttribute('value') ?? ''));
      if (!fits || enclosing(element).some(isTemplate)) continue;
      const owner = element.getAttribute('form') ?? formAround(element);
      if (owner) counts.set(owner, (counts.get(owner) ?? 0) + 1);
    }
    return (form) => (counts.get(form) ?? 0) + (counts.get(form.getAttribute('id') ?? '') ?? 0);
  }
}
