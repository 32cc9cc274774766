// One post to one form of a page, from its fields to its redirect. The caller provides the transaction, and may start
// over with `judge` after it has rolled one back.
import type { Connection } from '../../../db/connection.js';
import type { SqlValue } from '../../../db/driver.js';
import type { Assignment } from '../../../db/sql/writes.js';
import { runSteps, runStepsAsync } from '../../../db/steps.js';
import type { Traits } from '../../../db/traits.js';
import { type Message, type Refusal, Refused, type Statement } from '../../plan/action.js';
import { type Form, type Marker, type Outline, parseMarker, STALE } from '../../plan/form.js';
import { queryError } from '../../plan/queries.js';
import { type Rendering, SITE_COLUMNS, startRendering, type Visit } from '../../plan/rendering.js';
import type { Page } from '../../run/page.js';
import { accept } from '../controls/accept.js';
import { BadPost, type Posted } from '../controls/body.js';
import { changedFields } from '../controls/changes.js';
import type { Verdict } from '../controls/entry.js';
import { MARKER, parameterOf } from '../controls/fields.js';
import { Execution } from './action.js';
import { RenderedForms, type ShownForm } from './shown-form.js';
import type { UploadReader } from './uploaded-rows.js';
import { violationMessages } from './violations.js';

const NOT_OFFERED = 'The page does not offer this form, or no longer does. Nothing was saved.';
const NO_PAGE = 'This page does not exist, or no longer does. Nothing was saved.';
const ROW_CHANGED = 'The page has changed since you opened it. Look it over, and send the form again.';
const ROW_IS_NEWER =
  'Someone has changed this since you opened it, so nothing was changed. Copy what you typed, and open the page again.';

/** The forms that are the same for every visitor are read once. */
const fixedForms = new WeakMap<Form, ShownForm>();

/** A post that was not stored because of what the visitor sent. */
export interface Rejection {
  status: number;
  refusal: Refusal;
}

export class Submission {
  readonly #page: Page;
  readonly #form: Form;
  readonly #outline: Outline;
  readonly #posted: Posted;
  readonly #markerText: string;
  readonly #marker: Marker;
  readonly #traits: Traits;
  /** What the file of each field with row-rows has given, by parameter. */
  readonly #uploads = new Map<string, Verdict>();
  #rendering: Rendering;
  #shown: ShownForm | undefined;
  #values: ReadonlyMap<string, SqlValue> = new Map();
  #changed: ReadonlySet<string> | undefined;
  #execution: Execution | undefined;

  /** Throws a `BadPost` if the page has no such form. */
  constructor(page: Page, visit: Visit, posted: Posted, traits: Traits) {
    const { forms } = page.plan;
    if (forms.length === 0) throw new BadPost(405, 'This page has no form that writes.');
    const [sent] = posted.get(MARKER) ?? [];
    // A program that posts to a page with one form may leave the marker out.
    if (sent === undefined && forms.length > 1)
      throw new BadPost(400, `Send the field ${MARKER}, which says which form is meant.`);
    this.#markerText = typeof sent === 'string' ? sent : (forms[0] as Form).name;
    this.#marker = parseMarker(this.#markerText);
    const form = forms.find(({ name }) => name === this.#marker.name);
    if (!form) throw new BadPost(403, NOT_OFFERED);
    this.#page = page;
    this.#form = form;
    this.#outline = page.plan.outlines.get(form) as Outline;
    this.#posted = posted;
    this.#traits = traits;
    this.#rendering = startRendering(visit);
  }

  /** Call it once, before `judge` and outside the transaction. Undefined if the form has nothing to read. */
  readUploads(reader: UploadReader): Promise<unknown> | undefined {
    const { uploadedRows } = this.#form;
    if (uploadedRows.size === 0) return undefined;
    const readings = [...uploadedRows].map(async ([parameter, field]) => {
      const [file] = this.#posted.get(field) ?? [];
      this.#uploads.set(parameter, typeof file === 'object' ? await reader.read(file) : { value: null });
    });
    return Promise.all(readings);
  }

  /** Validates the post against the form as the page would show it now. Throws or rejects if it is invalid. */
  judge(): Promise<void> | undefined {
    const { visit, number } = this.#rendering;
    this.#execution = undefined;
    this.#changed = undefined;
    this.#shown = number === 1 && visit.match.values.size === 0 ? fixedForms.get(this.#form) : undefined;
    if (!this.#shown) return this.#find().then(() => this.#accept());
    this.#accept();
    return undefined;
  }

  run(db: Connection): void {
    runSteps(db, (this.#execution as Execution).run(this.#traits));
  }

  runAsync(db: Connection): Promise<void> {
    return runStepsAsync(db, (this.#execution as Execution).run(this.#traits));
  }

  /** Where to go once it is stored. `target` is the address that it was posted to. */
  location(target: string): string {
    // A browser would read what follows two slashes, or a slash and a backslash, as a host.
    const own = /^\/\/|\\/.test(target) ? target.replaceAll('\\', '%5C').replace(/^\/+/, '/') : target;
    return this.#form.redirect?.((name) => (this.#execution as Execution).parameter(name), own) ?? own;
  }

  /** Undefined for an error that is not the fault of what was sent. */
  async rejectionFor(error: unknown, db: Connection): Promise<Rejection | undefined> {
    if (error instanceof BadPost)
      return { status: error.status, refusal: this.refusal([{ field: null, text: error.message }]) };
    const { steps = [], isComplete = false } = this.#execution ?? {};
    const attempt = { steps, isComplete, fields: [...this.#values.keys()] };
    const messages = error instanceof Refused ? error.messages : await violationMessages(error, attempt, db);
    // What is said of :sheet_rows goes beside the field `sheet`.
    const placed = messages?.map(({ field, text }) => ({ field: field && this.#fieldOf(field), text }));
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
    return { marker: this.#markerText, typed, messages };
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
    for (const [parameter, verdict] of this.#uploads) {
      const field = this.#fieldOf(parameter);
      // `accept` has refused a file for a field that this rendering lacks or disables.
      const isAccepted = fields.get(field)?.kind === 'file' && values.has(parameterOf(field));
      if (verdict.problem === undefined) values.set(parameter, verdict.value);
      else if (isAccepted) messages.push({ field, text: verdict.problem });
    }
    if (messages.length > 0) throw new Refused(messages);
    this.#values = values;
    this.#execution = new Execution(this.#form.action, {
      valueOf: (name) => this.#given(name),
      isChanged: (name) => this.#isChanged(name),
    });
  }

  #fieldOf(parameter: string): string {
    return this.#form.uploadedRows.get(parameter) ?? parameter;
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
    this.#changed ??= changedFields((this.#shown as ShownForm).fields, this.#posted, this.#form.filled);
    return this.#changed;
  }

  #isChanged(name: string): boolean | undefined {
    const { fromFields, fromRows } = this.#form;
    const isShadowed =
      name.startsWith('site_') ||
      this.#rendering.visit.match.values.has(name) ||
      fromRows.some((one) => one.name === name);
    if (isShadowed || !(fromFields.has(name) || this.#values.has(name))) return undefined;
    return this.#changes.has(parameterOf(this.#fieldOf(name)));
  }

  #given(name: string): SqlValue {
    const { mark } = this.#shown as ShownForm;
    if (name === STALE) return this.#isStale;
    const isOwn = name.startsWith('site_');
    if ((isOwn && SITE_COLUMNS.includes(name)) || this.#rendering.visit.match.values.has(name)) {
      return this.#page.given(name, this.#rendering);
    }
    const at = this.#form.fromRows.findIndex((argument) => argument.name === name);
    if (at >= 0) return mark?.values[at] ?? null;
    return isOwn ? null : (this.#values.get(name) ?? null);
  }
}
