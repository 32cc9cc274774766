// One post to one form of a page, from its fields to its action. The caller provides the transaction, and may start
// over with `judge` after it has rolled one back.
import type { Connection } from '../../../db/connection.js';
import type { SqlValue } from '../../../db/driver.js';
import type { Assignment } from '../../../db/sql/writes.js';
import { runSteps, runStepsAsync } from '../../../db/steps.js';
import type { Traits } from '../../../db/traits.js';
import { TryLater } from '../../accounts/hashing-queue.js';
import { type Message, type Refusal, Refused, type Statement } from '../../plan/action.js';
import { type Form, type Marker, type Outline, STALE } from '../../plan/form.js';
import { queryError } from '../../plan/queries.js';
import { type Rendering, SITE_COLUMNS, startRendering, type Visit, type Visitor } from '../../plan/rendering.js';
import type { Page } from '../../run/page.js';
import { accept } from '../controls/accept.js';
import { BadPost, type Posted } from '../controls/body.js';
import { changedFields } from '../controls/changes.js';
import { MARKER, parameterOf } from '../controls/fields.js';
import { Execution } from './action.js';
import { type FieldWork, PreparedFields } from './prepared-fields.js';
import { NOT_OFFERED, type SentForm } from './sent-form.js';
import { RenderedForms, type ShownForm } from './shown-form.js';
import type { Work } from './transactions.js';
import { violationMessages } from './violations.js';

const NO_PAGE = 'This page does not exist, or no longer does. Nothing was saved.';
const ROW_CHANGED = 'The page has changed since you opened it. Look it over, and send the form again.';
const ROW_IS_NEWER =
  'Someone has changed this since you opened it, so nothing was changed. Copy what you typed, and open the page again.';

/** A cache of the rendered forms that are the same for every visitor. */
const fixedForms = new WeakMap<Form, ShownForm>();

/** A post that was not stored, because of what the visitor sent or asked for. */
export interface Rejection {
  status: number;
  refusal: Refusal;
  /** In seconds. */
  retryAfter?: number | undefined;
}

export class Submission implements Work {
  readonly sent: SentForm;
  readonly #page: Page;
  readonly #form: Form;
  readonly #outline: Outline;
  readonly #posted: Posted;
  readonly #marker: Marker;
  readonly #traits: Traits;
  readonly #prepared: PreparedFields;
  readonly #readmit: (() => Promise<Visitor>) | undefined;
  #rendering: Rendering;
  #shown: ShownForm | undefined;
  #values: ReadonlyMap<string, SqlValue> = new Map();
  #changed: ReadonlySet<string> | undefined;
  #execution: Execution | undefined;

  /**
   * `readmit` checks the visitor's session and guards again. It gives the updated visitor, or rejects if they are
   * refused.
   */
  constructor(page: Page, visit: Visit, sent: SentForm, traits: Traits, readmit?: () => Promise<Visitor>) {
    const { form, posted, marker } = sent;
    this.sent = sent;
    this.#page = page;
    this.#form = form;
    this.#outline = page.plan.outlines.get(form) as Outline;
    this.#posted = posted;
    this.#marker = marker;
    this.#traits = traits;
    this.#prepared = new PreparedFields(sent);
    this.#readmit = readmit;
    this.#rendering = startRendering(form.refresh ? { ...visit, typed: this.refusal([]) } : visit);
  }

  /** Whether it was sent by a button with row-refresh. */
  get isRefresh(): boolean {
    const { refresh } = this.#form;
    return !!refresh && !this.sent.isJSON && [...refresh.buttons].some((name) => this.#posted.has(name));
  }

  /** The answer to a row-refresh post, which is neither validated nor stored. */
  async refreshed(): Promise<Rejection> {
    await this.#find();
    return { status: 200, refusal: this.refusal([]) };
  }

  /** Call it once, before `judge` and outside the transaction. */
  prepare(work: FieldWork): Promise<void> {
    return this.#prepared.prepare(work);
  }

  /** Validates the post against the form as the page would show it now. Throws or rejects if it is invalid. */
  judge(): Promise<void> | undefined {
    this.#execution = undefined;
    this.#changed = undefined;
    if (!this.#readmit) return this.#judgeFields();
    return this.#readmit().then((visitor) => {
      this.#rendering = startRendering({ ...this.#rendering.visit, visitor });
      return this.#judgeFields();
    });
  }

  run(db: Connection): void {
    runSteps(db, (this.#execution as Execution).run(this.#traits));
  }

  runAsync(db: Connection): Promise<void> {
    return runStepsAsync(db, (this.#execution as Execution).run(this.#traits));
  }

  /** A parameter's present value, once the post has been judged. */
  parameter(name: string): SqlValue {
    return (this.#execution as Execution).parameter(name);
  }

  /** A field's text, exactly as it was sent. */
  textOf(name: string): string {
    const [value] = this.#posted.get(name) ?? [];
    return typeof value === 'string' ? value : '';
  }

  /** Undefined for an error that is not the fault of what was sent. */
  async rejectionFor(error: unknown, db: Connection): Promise<Rejection | undefined> {
    if (error instanceof BadPost || error instanceof TryLater) {
      const retryAfter = error instanceof TryLater ? error.seconds : undefined;
      return { status: error.status, refusal: this.refusal([{ field: null, text: error.message }]), retryAfter };
    }
    const { steps = [], isComplete = false } = this.#execution ?? {};
    const attempt = { steps, isComplete, fields: [...this.#values.keys()] };
    const messages = error instanceof Refused ? error.messages : await violationMessages(error, attempt, db);
    // A message about a derived parameter, such as :sheet_rows, goes beside its field, `sheet`.
    const placed = messages?.map((message) => ({ ...message, field: message.field && this.#fieldOf(message.field) }));
    return placed && { status: 422, refusal: this.refusal(placed) };
  }

  /** Says which statement an error is about. */
  explain(error: unknown): unknown {
    const statement: Statement | undefined = this.#execution?.steps.at(-1);
    return statement ? queryError(statement, error) : error;
  }

  refusal(given: readonly Message[]): Refusal {
    const messages = [...given];
    const typed: Refusal['typed'] = [];
    const { secrets } = this.#form;
    for (const [name, values] of this.#posted) {
      const field = this.#shown?.fields.get(name);
      const isPassword = field?.kind === 'entries' && field.entries.some(({ type }) => type === 'password');
      // A password whose name comes from a row is known only by its rendered field.
      const isSecret = secrets.has(name) || isPassword || (!field && secrets.has(''));
      const texts = values.filter((value) => typeof value === 'string');
      if (!isSecret && name !== MARKER) typed.push([name, texts]);
      // A page cannot refill a file field, so the visitor is told, or the next try would go without the file.
      const losesFile = texts.length < values.length && !given.some((message) => message.field === name);
      if (losesFile && field) messages.push({ field: name, text: 'Choose the file again.' });
    }
    return { marker: this.sent.markerText, typed, messages };
  }

  #judgeFields(): Promise<void> | undefined {
    const { visit, number } = this.#rendering;
    this.#shown = number === 1 && visit.match.values.size === 0 ? fixedForms.get(this.#form) : undefined;
    if (!this.#shown) return this.#find().then(() => this.#accept());
    this.#accept();
    return undefined;
  }

  async #find(): Promise<void> {
    const form = this.#form;
    const outline = this.#outline;
    this.#rendering = startRendering(this.#rendering.visit);
    const row = await this.#page.rowFor(this.#rendering, outline);
    if (!row) throw new BadPost(404, NO_PAGE);
    this.#shown =
      fixedForms.get(form) ??
      new RenderedForms(outline.parts, row).find(form, this.#marker, (name) => this.#posted.get(name));
    if (!this.#shown) throw new BadPost(403, NOT_OFFERED);
    if (outline.isFixed) fixedForms.set(form, this.#shown);
  }

  #accept(): void {
    const { fields, mark } = this.#shown as ShownForm;
    const { key } = this.#marker;
    if (key !== '' && key !== mark?.key) throw new Refused([{ field: null, text: ROW_CHANGED }]);
    if (this.#form.whenStale === 'refuse' && this.#isStale) throw new Refused([{ field: null, text: ROW_IS_NEWER }]);
    const { values, messages } = accept(fields, this.#posted, this.#traits);
    this.#prepared.addTo({ values, messages }, fields);
    if (messages.length > 0) throw new Refused(messages);
    this.#values = values;
    this.#execution = new Execution(this.#form.action, {
      valueOf: (name) => this.#given(name),
      isChanged: (name) => this.#isChanged(name),
      isGranted: (name) => this.#page.plan.top.isGranted(name),
    });
  }

  #fieldOf(parameter: string): string {
    return this.#form.derived.get(parameter)?.field ?? parameter;
  }

  get #isStale(): boolean {
    if (this.#shown?.mark?.stamp === this.#marker.stamp) return false;
    // The row already holds what was sent, as after a double click, so there is nothing to overwrite.
    return !(this.#writesOnlyChanges && this.#changes.size === 0);
  }

  get #writesOnlyChanges(): boolean {
    const { action, fromFields } = this.#form;
    const readsField = ({ parameters }: Assignment): boolean => parameters.some((name) => fromFields.has(name));
    return action.statements.every(({ verb, saves }) => verb === 'update' && saves?.assignments.every(readsField));
  }

  get #changes(): ReadonlySet<string> {
    const { filled, refresh } = this.#form;
    this.#changed ??= new Set([
      ...changedFields((this.#shown as ShownForm).fields, this.#posted, filled),
      ...(refresh?.dependents ?? []),
    ]);
    return this.#changed;
  }

  #isChanged(name: string): boolean | undefined {
    const { fromFields, fromRows } = this.#form;
    const isShadowed =
      name.startsWith('site_') || this.#isGivenByPage(name) || fromRows.some((one) => one.name === name);
    if (isShadowed || !(fromFields.has(name) || this.#values.has(name))) return undefined;
    return this.#changes.has(parameterOf(this.#fieldOf(name)));
  }

  /** Whether it is a parameter of the path, or a guard's column. */
  #isGivenByPage(name: string): boolean {
    return this.#rendering.visit.match.values.has(name) || this.#page.plan.top.isGranted(name);
  }

  #given(name: string): SqlValue {
    const { mark } = this.#shown as ShownForm;
    if (name === STALE) return this.#isStale;
    const isOwn = name.startsWith('site_');
    if ((isOwn && SITE_COLUMNS.includes(name)) || this.#isGivenByPage(name)) {
      return this.#page.given(name, this.#rendering);
    }
    const at = this.#form.fromRows.findIndex((argument) => argument.name === name);
    if (at >= 0) return mark?.values[at] ?? null;
    return isOwn ? null : (this.#values.get(name) ?? null);
  }
}
