// The page that answers a refused post. It is the first of these that the site has:
//
//   its own page, with the post in its form -> its own page, with a notice -> 404.html -> its layout -> a status page
import { detach } from '../../../dom/edit.js';
import type { Element } from '../../../dom/nodes.js';
import { writeChildren } from '../../../dom/write/write.js';
import type { Refusal } from '../../plan/action.js';
import { type Form, markerText, parseMarker } from '../../plan/form.js';
import { startRendering, type Visit } from '../../plan/rendering.js';
import type { Page } from '../../run/page.js';
import { statusPage } from '../../run/status-page.js';
import { ERROR_SLOT } from '../controls/error-slots.js';
import type { Field } from '../controls/fields.js';
import { openAt } from '../controls/messages.js';
import { showRefusal } from '../controls/refill.js';
import { noticeMarkup, showNotice } from './notice.js';
import { RenderedForms } from './shown-form.js';

export interface RefusedPost {
  status: number;
  refusal: Refusal;
  /** Set if the refusal was extracted from the raw body, without a form. It may then still hold passwords. */
  excerpt?: 'whole' | 'partial' | undefined;
  /** The address for the notice's link back to the site. */
  wayBack: string;
}

/** The page that was posted to, and the two that can stand in for it. Those two are compiled only when needed. */
interface CandidatePages {
  own: Page;
  notFound(): Promise<Page | undefined>;
  layout(): Promise<Page | undefined>;
}

/**
 * Removes the fields that may be passwords. If the form is not known, that includes any field that the page does not
 * have.
 */
function withoutPasswords(refusal: Refusal, forms: readonly Form[]): Refusal {
  const marker = refusal.marker || (forms.length === 1 ? (forms[0] as Form).name : '');
  const own = forms.filter(({ name }) => name === parseMarker(marker).name);
  const candidates = own.length > 0 ? own : forms;
  const secrets = new Set(candidates.flatMap((form) => [...form.secrets]));
  const names = new Set(candidates.flatMap(({ controls }) => controls.map((one) => one.getAttribute('name'))));
  // A password whose name comes from a row is listed under the empty name.
  const isSafe = (name: string): boolean =>
    !secrets.has(name) && (names.has(name) || (own.length > 0 && !secrets.has('')));
  return { ...refusal, marker, typed: refusal.typed.filter(([name]) => isSafe(name)) };
}

/** Undefined if there is no such page. */
async function render(page: Page | undefined, visit: Visit): Promise<RenderedForms | undefined> {
  if (page?.plan.type !== 'html' || page.plan.dataFile) return undefined;
  const row = await page.rowFor(startRendering(visit));
  return row && new RenderedForms(page.plan.parts, row);
}

/** Returns the slots that hold a message. Undefined if the page lacks the form, or cannot tell it from another row's. */
function refill(rendered: RenderedForms, forms: readonly Form[], refusal: Refusal): Set<Element> | undefined {
  const sent = parseMarker(refusal.marker);
  const typed = new Map(refusal.typed);
  const form = forms.find(({ name }) => name === sent.name);
  const shown = form && rendered.find(form, sent, (name) => typed.get(name));
  if (!shown?.isCertain) return undefined;
  // The typed values were based on the old row. Keeping the old stamp lets :site_stale see that on the next try.
  if (shown.mark) shown.marker.setAttribute('value', markerText({ ...sent, key: shown.mark.key }));
  const filled = showRefusal(shown.element, shown.fields, rendered.elements, refusal);
  const pressed = [...(form?.refresh?.buttons ?? [])].find((name) => typed.has(name));
  if (pressed !== undefined && filled.size === 0) focusButton(rendered, shown.fields.get(pressed), typed.get(pressed));
  return filled;
}

/** After a refresh the page opens where the visitor was, and not at its top. */
function focusButton({ elements }: RenderedForms, field: Field | undefined, [value]: readonly string[] = []): void {
  const buttons = field?.elements ?? [];
  const button = buttons.find((one) => one.getAttribute('value') === value) ?? buttons[0];
  if (button) openAt(button, elements);
}

/**
 * Serialises a rendered page. `filled` are the error slots that hold a message, and the other error slots are removed.
 */
export function written({ root, elements }: RenderedForms, filled: ReadonlySet<Element> = new Set()): Buffer {
  for (const slot of elements) if (slot.hasAttribute(ERROR_SLOT) && !filled.has(slot)) detach(slot);
  for (const slot of filled) slot.removeAttribute(ERROR_SLOT);
  return Buffer.from(writeChildren(root, { syntax: 'html' }));
}

/** The markup, and the page that it was made from. */
export async function refusedPage(
  post: RefusedPost,
  visit: Visit,
  candidatePages: CandidatePages,
): Promise<{ page: Page; body: Buffer }> {
  const { own } = candidatePages;
  const { forms } = own.plan;
  const refusal = post.excerpt ? withoutPasswords(post.refusal, forms) : post.refusal;
  const rendered = post.status === 404 ? undefined : await render(own, { ...visit, refusal, typed: refusal });
  // A form that got only some of its fields back would store the others as blanks on the next try.
  const filled = rendered && post.excerpt !== 'partial' ? refill(rendered, forms, refusal) : undefined;
  if (rendered && filled) return { page: own, body: written(rendered, filled) };

  const notice = noticeMarkup(refusal, post.wayBack);
  const inside = (page: Page, rendering: RenderedForms, isLayout = false): { page: Page; body: Buffer } => {
    showNotice(rendering.root, isLayout ? `<h1>Not found</h1>${notice}` : notice, isLayout);
    return { page, body: written(rendering) };
  };
  if (rendered) return inside(own, rendered);
  const elsewhere: Visit = { match: { values: new Map(), number: 1 }, visitor: { ...visit.visitor, search: '' } };
  const notFound = await candidatePages.notFound();
  const asNotFound = await render(notFound, elsewhere);
  if (notFound && asNotFound) return inside(notFound, asNotFound);
  // A layout may fail on its own, since it may use a query of its pages or a value from their paths.
  const layout = await candidatePages.layout().catch(() => undefined);
  const asLayout = await render(layout, { ...elsewhere, match: { ...visit.match, number: 1 } }).catch(() => undefined);
  return layout && asLayout ? inside(layout, asLayout, true) : { page: own, body: statusPage(post.status, notice) };
}
