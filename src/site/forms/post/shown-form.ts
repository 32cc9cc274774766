// Finds, in a rendering of the page, the form that a post came from.
import type { SqlValue } from '../../../db/driver.js';
import { detach } from '../../../dom/edit.js';
import { createDocument, type Element, elementsBelow, type Node } from '../../../dom/nodes.js';
import { writeChildren } from '../../../dom/write/write.js';
import type { Part } from '../../../template/plan.js';
import { toNodes } from '../../../template/render/to-nodes.js';
import type { Values } from '../../../template/row-shape.js';
import type { Refusal } from '../../plan/action.js';
import { type Form, type Mark, type Marker, markerText, parseMarker } from '../../plan/form.js';
import { startRendering, type Visit } from '../../plan/rendering.js';
import type { Answer } from '../../run/answers.js';
import type { Page } from '../../run/page.js';
import { asSubmitted, typeOf } from '../controls/entry.js';
import { controlsOf, type Field, fieldsOf, formAround, MARKER } from '../controls/fields.js';
import { heldBy } from '../controls/held-values.js';
import { ERROR_SLOT, showRefusal } from '../controls/refill.js';

/** One rendering of a form. */
export interface ShownForm {
  element: Element;
  marker: Element;
  fields: Map<string, Field>;
  /** Undefined if it takes nothing from the rows around it. */
  mark: Mark | undefined;
  /** False if nothing in the post tells this row's form from another's. */
  isCertain: boolean;
}

type Sent = (name: string) => readonly unknown[] | undefined;

/** Parts of a page as nodes, with the column values behind their controls. */
export class RenderedForms {
  readonly root: Node;
  readonly elements: readonly Element[];
  readonly #held = new Map<Element, SqlValue>();

  /** `row` is that of the page's top level. */
  constructor(parts: readonly Part[], row: Values) {
    this.root = toNodes(parts, [row], createDocument('html'), (element, part, stack) => {
      const value = heldBy(part, stack);
      if (value !== undefined) this.#held.set(element, value);
    });
    this.elements = elementsBelow(this.root);
  }

  /** The form in the row that `marker` names. Of several, the one whose hidden fields and buttons fit the post best. */
  find(form: Form, { key }: Marker, sent: Sent): ShownForm | undefined {
    const markers = this.elements.filter((element) => {
      if (element.getAttribute('name') !== MARKER) return false;
      const own = parseMarker(element.getAttribute('value') ?? '');
      return own.name === form.name && (own.key === key || !form.isRepeated);
    });
    const outsiders = this.#outsiders();
    const candidates = markers.map((marker) => {
      const element = formAround(marker) as Element;
      const outside = outsiders.get(element.getAttribute('id'));
      const inside = elementsBelow(element);
      const near = new Set([...inside, ...(outside ?? [])]);
      const controls = controlsOf(element, outside ? this.elements.filter((one) => near.has(one)) : inside);
      return { element, marker, controls, fit: markers.length > 1 ? fitOf(controls, sent) : 0 };
    });
    const most = candidates.reduce((best, { fit }) => Math.max(best, fit), 0);
    const [best, rival] = candidates.filter(({ fit }) => fit === most);
    if (!best) return undefined;
    const { element, marker, controls } = best;
    const fields = fieldsOf(controls, { held: this.#held, lists: form.lists, position: form.position });
    return {
      element,
      marker,
      fields,
      mark: this.#held.get(marker) as Mark | undefined,
      isCertain: !rival || key !== '',
    };
  }

  /** By the id of the form that they name. */
  #outsiders(): Map<string | null, Element[]> {
    const byForm = new Map<string | null, Element[]>();
    for (const element of this.elements) {
      const id = element.getAttribute('form');
      if (id && !byForm.get(id)?.push(element)) byForm.set(id, [element]);
    }
    return byForm;
  }
}

function fitOf(controls: readonly Element[], sent: Sent): number {
  const fits = (control: Element): boolean => {
    const text = asSubmitted(control.getAttribute('value') ?? '');
    const values = sent(control.getAttribute('name') ?? '') ?? [];
    return values.some((value) => typeof value === 'string' && asSubmitted(value) === text);
  };
  return controls.filter(
    (control) => ['hidden', 'submit', 'checkbox', 'radio'].includes(typeOf(control)) && fits(control),
  ).length;
}

/** The whole page, with a refused post in its form. Undefined if there is no such page, or it lacks that form. */
export async function answerWithRefusal(page: Page, visit: Visit, refusal: Refusal): Promise<Answer | undefined> {
  const { forms, parts } = page.plan;
  const row = await page.rowFor(startRendering(visit));
  if (!row) return undefined;
  const sent = parseMarker(refusal.marker);
  const typed = new Map(refusal.typed);
  const form = forms.find(({ name }) => name === sent.name);
  const rendered = new RenderedForms(parts, row);
  const shown = form && rendered.find(form, sent, (name) => typed.get(name));
  if (!shown?.isCertain) return undefined;
  // The typed values were based on the old row. Keeping the old stamp lets :site_stale see that on the next try.
  if (shown.mark) shown.marker.setAttribute('value', markerText({ ...sent, key: shown.mark.key }));
  const filled = showRefusal(shown.element, shown.fields, rendered.elements, refusal);
  for (const slot of rendered.elements) if (slot.hasAttribute(ERROR_SLOT) && !filled.has(slot)) detach(slot);
  for (const slot of filled) slot.removeAttribute(ERROR_SLOT);
  return { type: undefined, headers: {}, body: Buffer.from(writeChildren(rendered.root, { syntax: 'html' })) };
}
