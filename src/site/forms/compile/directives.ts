// Reads the directives of forms that post. Those on the <form> itself are read here, and the rest by the files beside
// this.
import { unlessRefused } from '../../../db/failures.js';
import { link } from '../../../dom/edit.js';
import { htmlName } from '../../../dom/html-elements.js';
import * as dom from '../../../dom/nodes.js';
import { positionOf } from '../../../dom/positions.js';
import { type Found, nameIn } from '../../../template/compile/directives.js';
import type { PageDirective } from '../../../template/compile/page-directives.js';
import { enclosing } from '../../../template/html-contexts.js';
import type { Attachment } from '../../../template/row-shape.js';
import { encodePart } from '../../../template/urls.js';
import { boundTo, type DirectiveContext, hiddenField, named, referenceTo } from '../../directives/context.js';
import type { Statement } from '../../plan/action.js';
import { type Form, Mark } from '../../plan/form.js';
import type { Features } from '../../plan/plan.js';
import { typeOf } from '../controls/entry.js';
import { ERROR_SLOT } from '../controls/error-slots.js';
import { canShareName, formAround, MARKER, sendsValue, sharedNameProblem } from '../controls/fields.js';
import { lineWarning } from '../controls/line-problems.js';
import { FieldPattern } from '../controls/pattern.js';
import { checkFieldDirectives, fieldDirectivesOf } from './field-directives.js';
import { readMessage, readNotices } from './notices.js';
import { readRedirect } from './redirect.js';
import { checkRefreshes, readRefresh } from './refresh.js';
import { readErrorSlots } from './row-error.js';
import { refuseLeaks } from './secrets.js';
import { readSignIn, readSignOut } from './signing.js';
import { idsIn, prepareAction, prepareCheck } from './statements.js';
import { Supplies } from './supplies.js';

/** The directives that make a form post. A form may have only one of them. */
const PURPOSES = ['row-action', 'row-sign-in', 'row-sign-out'] as const;

/** The other directives of a <form> element, each with the purposes that it may be used with. */
const COMPANIONS: Partial<Record<PageDirective, readonly string[]>> = {
  'row-check': ['row-action'],
  'row-once': ['row-action'],
  'row-json': ['row-action'],
  'row-redirect': PURPOSES,
  'row-message': PURPOSES,
};

class FormReader {
  readonly #context: DirectiveContext;
  readonly #found: readonly Found[];
  readonly #controls: readonly dom.Element[];
  /** The compiled statements, by directive and id. SQL that failed to compile is here as undefined. */
  readonly #prepared = new Map<string, Statement[] | undefined>();
  readonly supplies = new Map<Form, Supplies>();

  constructor(context: DirectiveContext, found: readonly Found[]) {
    this.#context = context;
    this.#found = found;
    this.#controls = dom.elementsBelow(context.page.source.root).filter(sendsValue);
  }

  get forms(): Form[] {
    return [...this.supplies.keys()];
  }

  /** `purpose` is the form's row-action, row-sign-in or row-sign-out. */
  async read(purpose: Found): Promise<void> {
    const context = this.#context;
    const { element, directive } = purpose;
    const { site } = context.page;
    const beside = (name: PageDirective): Found | undefined =>
      named(this.#found, name).find((found) => found.element === element);
    const [check, once, json] = [beside('row-check'), beside('row-once'), beside('row-json')];
    const [redirect, message] = [beside('row-redirect'), beside('row-message')];
    if (directive === 'row-sign-out') return readSignOut(context, purpose, redirect, message);
    const controls = this.controlsOf(element);
    const signsIn = directive === 'row-sign-in';
    const isOffered = signsIn ? site.settings.sessions !== undefined : site.settings.allowWrites;
    if (!isOffered) return this.#leaveOut(purpose, [element, ...controls]);

    const checks = check ? await this.#statementsOf(check) : [];
    const statements = signsIn ? [] : await this.#statementsOf(purpose);
    const [toNext, toNotice] = [redirect && readRedirect(redirect, site), message && readMessage(message)];
    const listed = json ? idsIn(json.value).map((name) => nameIn(json, name)) : [];
    if (once?.value.trim()) context.refuse('row-once takes no value.', once.position);
    const form: Form = {
      ...this.#bareForm(purpose, controls),
      action: { checks: checks ?? [], statements: statements ?? [] },
      signIn: signsIn ? await readSignIn(context, purpose, this.#found, controls) : undefined,
      redirect: toNext?.redirect,
      message: toNotice?.message,
      json: json && listed.map(({ column }) => column),
      isOnce: once !== undefined,
      whenStale: statements?.some(({ saves, verb }) => saves && verb !== 'insert') ? 'refuse' : undefined,
    };
    for (const control of controls) this.#inspect(form, control);
    form.refresh = readRefresh(context, form, named(this.#found, 'row-refresh'));
    const shown = [...(toNext?.names ?? []), ...(toNotice?.names ?? [])];
    refuseLeaks(context, form, [...shown, ...listed]);
    const supplies = new Supplies(context, form);
    if (checks && statements && (form.signIn || !signsIn)) supplies.match(shown, listed);
    this.#completeTag(form, directive);
    this.#addMarker(form, purpose);
    this.supplies.set(form, supplies);
  }

  #bareForm(purpose: Found, controls: dom.Element[]) {
    const { element, position } = purpose;
    return {
      name: this.#nameFor(purpose),
      position,
      element,
      controls,
      level: this.#context.levelAt(element),
      isRepeated: enclosing(element).some((around) => this.#repeats(around)),
      refresh: undefined,
      fromRows: [],
      fromFields: new Set<string>(),
      watched: [],
      filled: new Set<string>(),
      lists: new Set<string>(),
      secrets: new Set<string>(),
      ...fieldDirectivesOf(this.#found, controls),
    } satisfies Partial<Form>;
  }

  /**
   * The controls that may belong to `form`. If a form's id and a control's `form` attribute are both bound to rows,
   * they are assumed to match when their patterns do. For a post, the rendered page decides.
   */
  controlsOf(form: dom.Element): dom.Element[] {
    const spelling = (element: dom.Element, attribute: string): string | null =>
      boundTo(this.#context, element, attribute)
        ?.map((piece) => (typeof piece === 'string' ? piece : '{}'))
        .join('') ?? element.getAttribute(attribute);
    return this.#controls.filter((control) => {
      const owner = spelling(control, 'form');
      return owner === null ? formAround(control) === form : owner === spelling(form, 'id');
    });
  }

  #repeats(element: dom.Element): boolean {
    const loops = this.#context.page.source.directives.get(element)?.loops ?? [];
    const level = this.#context.levels.get(element);
    const hasOneRow = level?.purpose === 'root' || level?.query?.hasOneRowAtMost === true;
    return loops.some((loop) => 'column' in loop) || (loops.length > 0 && !hasOneRow);
  }

  #leaveOut(action: Found, elements: readonly dom.Element[]): void {
    const never = this.#context.attach(action, () => null);
    for (const element of elements) this.#context.directivesOf(element).tests.push({ test: 'present', name: never });
  }

  #nameFor({ value }: Found): string {
    const name = idsIn(value).map(encodePart).join('+');
    const twins = this.forms.filter((form) => form.name.split(':')[0] === name).length;
    return twins === 0 ? name : `${name}:${twins + 1}`;
  }

  async #statementsOf(found: Found): Promise<Statement[] | undefined> {
    const ids = idsIn(found.value);
    const all: (Statement[] | undefined)[] = [];
    for (const id of ids.length > 0 ? ids : ['']) {
      const key = `${found.directive} ${id}`;
      if (!this.#prepared.has(key)) this.#prepared.set(key, await this.#prepare(found, id));
      all.push(this.#prepared.get(key));
    }
    return all.every((statements) => statements !== undefined) ? all.flat() : undefined;
  }

  async #prepare(found: Found, id: string): Promise<Statement[] | undefined> {
    const { site, tree, compiler, onProblem } = this.#context.page;
    const versions = tree.scripts.filter((script) => script.id === id);
    if (versions.length > 0) {
      const preparing =
        found.directive === 'row-check' ? prepareCheck(id, compiler) : prepareAction(versions, site, compiler);
      return unlessRefused(preparing, onProblem);
    }
    this.#context.refuseUnknownQuery(found, id, [...new Set(tree.scripts.map((script) => script.id))]);
    return undefined;
  }

  #inspect(form: Form, control: dom.Element): void {
    const context = this.#context;
    const [name, type, position] = [control.getAttribute('name') ?? '', typeOf(control), positionOf(control)];
    const pattern = control.getAttribute('pattern');
    const around = this.#within(form, control);
    const namesakes = form.controls.filter((other) => other.getAttribute('name') === name);
    const isAnotherBox = (other: dom.Element): boolean =>
      typeOf(other) === 'checkbox' && other.getAttribute('value') !== control.getAttribute('value');
    const isOneOfSeveral = around.some((element) => this.#repeats(element)) || namesakes.some(isAnotherBox);
    if (type === 'checkbox' && isOneOfSeveral) form.lists.add(name);
    const certain = namesakes.filter((other) => this.#isAlwaysSent(form, other));
    if (name && certain[1] === control && !canShareName(name, certain))
      context.refuse(sharedNameProblem(name), position);
    const ofLine = lineWarning(control, {
      controls: form.controls,
      loopsAround: (one) => this.#within(form, one).filter((element) => this.#repeats(element)),
      isBound: (element, attribute) => boundTo(context, element, attribute) !== undefined,
    });
    if (ofLine) context.warnings.push({ position, text: ofLine });
    if (type === 'password' || boundTo(context, control, 'type')) form.secrets.add(name);
    if (name === MARKER) context.refuse(`The name ${MARKER} is Rowloom's own. Rename this field.`, position);
    if (type === 'file' && control.hasAttribute('multiple')) {
      context.refuse('A file field gives one blob, so it cannot be multiple. Give each file a field.', position);
    }
    if (pattern !== null && !FieldPattern.from(pattern)) {
      const advice = 'In a class, put a backslash before each of ( ) [ ] { } / - and |.';
      context.warnings.push({ position, text: `Browsers ignore this pattern, which is not a valid one. ${advice}` });
    }
  }

  /** A control and its ancestors, without the form and the form's own ancestors. */
  #within(form: Form, control: dom.Element): dom.Element[] {
    const outer = enclosing(form.element);
    return enclosing(control).filter((element) => !outer.includes(element));
  }

  #isAlwaysSent(form: Form, control: dom.Element): boolean {
    return this.#within(form, control).every((element) => {
      const { tests = [], loops = [], attributes = [] } = this.#context.page.source.directives.get(element) ?? {};
      const isSwitched = attributes.some(({ name }) => ['name', 'type', 'disabled'].includes(name));
      return tests.length + loops.length === 0 && !isSwitched && !element.hasAttribute('disabled');
    });
  }

  #completeTag({ element, controls, position, whenStale }: Form, directive: string): void {
    const context = this.#context;
    const rule = `A form with ${directive === 'row-action' ? 'a ' : ''}${directive} posts to its own page`;
    const { attributes } = context.directivesOf(element);
    const isSet = attributes.some(({ name }) => ['action', 'method', 'enctype'].includes(name));
    if (isSet || (element.getAttribute('method') ?? 'post').toLowerCase() !== 'post') {
      context.refuse(`${rule}. Leave out its method and action.`, position);
    }
    if (!['', '#'].includes(element.getAttribute('action') ?? '')) {
      const text = `${rule}, so its action is left out. Use row-redirect.`;
      context.warnings.push({ position, text });
    }
    const hasFile = controls.some((control) => typeOf(control) === 'file');
    const isMultipart = hasFile || element.getAttribute('enctype')?.toLowerCase() === 'multipart/form-data';
    for (const name of ['action', 'accept-charset', 'enctype']) element.removeAttribute(name);
    element.setAttribute('method', 'post');
    if (isMultipart) element.setAttribute('enctype', 'multipart/form-data');
    // After Back, a browser would restore its old values into a new rendering. The new stamp would then let those stale
    // values overwrite the row.
    if (whenStale && !element.hasAttribute('autocomplete')) element.setAttribute('autocomplete', 'off');
  }

  #addMarker(form: Form, action: Found): void {
    const marker = hiddenField(form.element, { name: MARKER, value: form.name });
    link(form.element, marker);
    form.controls.push(marker);
    // Giving the marker a record of directives also keeps the form from being taken for a slot because of its class.
    const { attributes } = this.#context.directivesOf(marker);
    if (form.fromRows.length === 0 && !form.whenStale && !form.isOnce) return;
    const attachment: Attachment = { kind: 'value' };
    form.level.additions.push({ attachment, valueFor: ({ rows }, row) => new Mark(form, rows, row) });
    attributes.push({ name: 'value', namespace: null, pattern: [referenceTo(action, attachment)] });
  }
}

function isInPlace(context: DirectiveContext, found: Found, purposes: Found[]): boolean {
  const { element, directive, position } = found;
  const isForm = htmlName(element) === 'form' && dom.markupTypeOf(element) === 'html';
  const purpose = purposes.find((one) => one.element === element);
  const fits = COMPANIONS[directive as PageDirective]?.includes(purpose?.directive ?? '') ?? purpose === found;
  const own = context.directivesOf(element);
  if (!isForm) context.refuse(`${directive} belongs on a <form> of an HTML page.`, position);
  else if (!fits && purposes.includes(found))
    context.refuse(`${directive} and ${purpose?.directive} cannot share a form. Give each its own.`, position);
  else if (!fits) context.refuse(`${directive} needs a row-action beside it.`, position);
  else if (context.features.filterForms.some((form) => form.element === element))
    context.refuse(`${directive} is for a form that writes, and row-filter for one that reads.`, position);
  else if (own.text || own.html)
    context.refuse('row-text and row-html would replace the fields of this form.', position);
  else if (/^t(?:able|head|body|foot|r)$/.test(element.parentNode?.nodeName ?? '')) {
    const advice = 'Put it inside one cell, and tie the fields of other cells to it with the attribute form.';
    context.refuse(`HTML lets no form hold the rows or cells of a table. ${advice}`, position);
  }
  return isForm && fits;
}

export async function readForms(context: DirectiveContext, all: readonly Found[]): Promise<Partial<Features>> {
  const reader = new FormReader(context, all);
  const purposes = named(all, ...PURPOSES);
  const acting = named(all, 'row-action').map(({ element }) => element);
  checkFieldDirectives(
    context,
    all,
    acting.map((form) => reader.controlsOf(form)),
  );
  checkRefreshes(context, named(all, 'row-refresh'), acting);
  for (const found of all.filter((one) => purposes.includes(one) || one.directive in COMPANIONS)) {
    if (isInPlace(context, found, purposes) && purposes.includes(found)) await reader.read(found);
  }
  for (const { position } of named(all, 'row-save')) {
    context.refuse('row-save belongs on the <script> that a row-action names.', position);
  }
  readErrorSlots(context, named(all, ERROR_SLOT), reader.supplies);
  readNotices(context, named(all, 'row-notice'));
  const paired = named(all, 'row-sign-in', 'row-sign-out', 'row-verify', 'row-message', 'row-notice');
  return { forms: reader.forms, paired: paired.map(({ directive, position }) => ({ directive, position })) };
}
