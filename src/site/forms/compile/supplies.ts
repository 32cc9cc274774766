// Matches a form's fields with the parameters of its SQL, and reports what is left over on either side.
import { type Position, RowloomError } from '../../../base/errors.js';
import { didYouMean } from '../../../base/suggest.js';
import type { Element } from '../../../dom/nodes.js';
import { positionOf } from '../../../dom/positions.js';
import type { Name } from '../../../template/row-shape.js';
import { boundTo, type DirectiveContext } from '../../directives/context.js';
import { INSERT_ID, savesRow } from '../../plan/action.js';
import { type Derived, derivedName, type Form, STALE } from '../../plan/form.js';
import { columnIndex } from '../../plan/levels.js';
import { SITE_COLUMNS } from '../../plan/rendering.js';
import { FILE_FACTS } from '../controls/accept.js';
import { REMOVAL } from '../controls/changes.js';
import { typeOf } from '../controls/entry.js';
import { parameterOf } from '../controls/fields.js';

/** A parameter where it is used. */
interface Need {
  name: string;
  /** What needs the parameter, as the start of an error message. */
  user: string;
  position: Position;
  isOfView?: boolean | undefined;
}

export class Supplies {
  readonly #context: DirectiveContext;
  readonly #form: Form;
  /** For each parameter that a field supplies, one of its controls. */
  readonly #fields = new Map<string, Element>();
  readonly #used = new Set<Element>();
  readonly #returned: string[] = [];
  /**
   * Whether some names of fields or returned columns are known only at run time, so that no parameter is surely
   * missing.
   */
  #hasUnknownNames: boolean;
  readonly hasUnknownFields: boolean;

  constructor(context: DirectiveContext, form: Form) {
    this.#context = context;
    this.#form = form;
    this.hasUnknownFields = form.controls.some((control) => boundTo(context, control, 'name'));
    this.#hasUnknownNames = this.hasUnknownFields;
    for (const control of form.controls) {
      const name = boundTo(context, control, 'name') ? '' : parameterOf(control.getAttribute('name') ?? '');
      const facts = typeOf(control) === 'file' ? FILE_FACTS.map((ending) => name + ending) : [];
      for (const one of name ? [name, ...facts, control.getAttribute('dirname')] : []) {
        if (one && !this.#fields.has(one)) this.#fields.set(one, control);
      }
      for (const [parameter, { field }] of form.derived) {
        if (field === control.getAttribute('name')) this.#fields.set(parameter, control);
      }
    }
  }

  get fieldNames(): string[] {
    return [...this.#fields.keys()];
  }

  /**
   * Goes through the SQL in the order in which it runs, and notes in the form what it takes from rows. `shown` are the
   * names in its row-redirect and row-message, and `listed` those in its row-json.
   */
  match(shown: readonly Name[], listed: readonly Name[]): void {
    const { checks, statements } = this.#form.action;
    this.#returned.push(...(this.#form.signIn?.account.columns ?? []));
    for (const statement of [...checks, ...statements]) {
      const { id, position, parameters, viewParameters, columns, verb } = statement;
      for (const name of parameters) {
        const isOfView = viewParameters?.includes(name);
        const user = `${isOfView ? 'A view of query' : 'Query'} "${id}" needs :${name}`;
        this.#supply({ name, user, position, isOfView });
      }
      if (checks.includes(statement)) continue;
      this.#hasUnknownNames ||= columns === undefined;
      this.#returned.push(...(columns ?? []), ...(verb === 'insert' || verb === 'replace' ? [INSERT_ID] : []));
    }
    for (const { column: name, directive, position } of shown)
      this.#supply({ name, user: `${directive} needs {${name}}`, position });
    for (const name of listed) this.#requireReturned(name);
    for (const name of this.#usedOtherwise()) this.#used.add(this.#fields.get(name) as Element);
    for (const [name, control] of this.#fields) this.#warnIfUnused(name, control);
  }

  /** The parameters of the fields that serve a purpose outside the action. */
  #usedOtherwise(): string[] {
    const { signIn, verified, refresh } = this.#form;
    const inQueries = [...(refresh?.levels ?? [])].flatMap((level) => level.arguments.filter(({ from }) => !from));
    return [
      ...(signIn ? [signIn.password, ...signIn.account.parameters] : []),
      ...(verified ? [verified] : []),
      ...Array.from(refresh?.buttons ?? [], parameterOf),
      ...inQueries.map(({ name }) => name),
    ];
  }

  #requireReturned({ column, position }: Name): void {
    if (this.#context.top.isGranted(column)) {
      const message = `row-json lists "${column}", which is a guard's column. Give the action's another name.`;
      this.#context.refuse(message, position);
    }
    const hasUnknownColumns = this.#form.action.statements.some(({ columns }) => columns === undefined);
    if (hasUnknownColumns || columnIndex(this.#returned, column) >= 0) return;
    const advice = didYouMean(column, this.#returned) || ' Return it with RETURNING, or from a last SELECT.';
    const message = `row-json lists "${column}", but the action returns ${this.#returned.join(', ') || 'nothing'}.`;
    this.#context.page.onProblem(new RowloomError('COLUMN', message + advice, { position }));
  }

  #supply(need: Need): void {
    const { name } = need;
    const form = this.#form;
    const { page } = this.#context;
    const isReturned = columnIndex(this.#returned, name) >= 0;
    if (isReturned || page.parameters.get(name).isInPath || SITE_COLUMNS.includes(name)) return;
    if (name === STALE && form.level.query) {
      form.whenStale = 'tell';
      return;
    }
    const control = name.startsWith('site_') ? undefined : this.#fields.get(name);
    const from = control || need.isOfView ? undefined : form.level.find(name);
    if (control) {
      this.#used.add(control);
      form.fromFields.add(name);
    } else if (!from) this.#refuse(need);
    else if (!form.fromRows.some((argument) => argument.name === name)) form.fromRows.push({ name, from });
  }

  #refuse({ name, user, position }: Need): void {
    const { level, position: at } = this.#form;
    if (this.#context.top.isGranted(name)) return;
    if ((this.#hasUnknownNames && !name.startsWith('site_')) || (level.parent && !level.query)) return;
    const around = [level, ...level.ancestors()].flatMap(({ query, granted }) => query?.columns ?? granted);
    const known = [...this.fieldNames, ...this.#returned, ...around, ...this.#context.page.addresses.route.parameters];
    const has = this.#fields.size > 0 ? `has the fields ${this.fieldNames.join(', ')}` : 'has no fields';
    let advice =
      didYouMean(
        name,
        known.filter((other) => other !== name),
      ) || ' Add a field of that name, or return it from an earlier statement.';
    const couldGive = (type: string, kind: Derived['kind']): boolean =>
      [...this.#fields].some(([field, control]) => typeOf(control) === type && derivedName(field, kind) === name);
    if (couldGive('file', 'rows')) advice = ' Put row-rows on the file field.';
    else if (couldGive('password', 'hash')) advice = ' Put row-hash on the password field.';
    else if (name === INSERT_ID) advice = ' It has a value only after an INSERT.';
    else if (name === STALE) advice = ' It has a value only in a form inside a row-query.';
    else if (name.startsWith('site_')) advice = didYouMean(name, SITE_COLUMNS) || ' No field can set a site_ name.';
    const message = `${user}, which nothing supplies: the form on line ${at.line} ${has}.${advice}`;
    this.#context.page.onProblem(new RowloomError('PARAMETER', message, { position }));
  }

  #removesFile(name: string): boolean {
    const file = name.endsWith(REMOVAL) && this.#fields.get(name.slice(0, -REMOVAL.length));
    return !!file && typeOf(file) === 'file' && savesRow(this.#form.action);
  }

  #warnIfUnused(name: string, control: Element): void {
    // A required checkbox, such as one for consent, is useful even if no SQL reads it.
    const isConsent = typeOf(control) === 'checkbox' && control.hasAttribute('required');
    const isOwnName = parameterOf(control.getAttribute('name') as string) === name;
    if (
      this.#used.has(control) ||
      this.#removesFile(name) ||
      isConsent ||
      !isOwnName ||
      control.hasAttribute('disabled')
    )
      return;
    const { isInPath } = this.#context.page.parameters.get(name);
    const owner = isInPath ? "the page's path" : 'Rowloom';
    const text =
      isInPath || name.startsWith('site_')
        ? `The field "${name}" is never used, since :${name} belongs to ${owner}. Rename the field.`
        : `The field "${name}" is never used, so what is entered is lost. Use :${name} in the SQL, or remove the field.`;
    this.#context.warnings.push({ position: positionOf(control), text });
  }
}
