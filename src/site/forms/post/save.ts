// Runs one statement of a script that has row-save. It writes only what the visitor changed, checks each value against
// the type of its column, and succeeds only if exactly that row was written. The catalogue is read on every post, so
// that a column which has been altered since the page was compiled is checked as it is now.
//
// A trigger that does the work in the statement's place, as for a view or a soft delete, counts as writing the row.
import { RowloomError } from '../../../base/errors.js';
import { type CatalogColumn, readingTable, type TableStructure } from '../../../db/catalog.js';
import type { Result, SqlValue } from '../../../db/driver.js';
import { parseStatement } from '../../../db/sql/statement.js';
import type { ValueType } from '../../../db/sql/value-types.js';
import { type Assignment, isComputed } from '../../../db/sql/writes.js';
import type { Steps } from '../../../db/steps.js';
import { hasEmptyDefault } from '../../../db/tables/defaults.js';
import { NUMERAL } from '../../../db/tables/digits.js';
import { fitterFor, Misfit } from '../../../db/tables/fit.js';
import {
  holdsValue,
  isSameValue,
  type RowOutcome,
  type RowWrite,
  sameRowsSQL,
  writeOneRow,
  writeSQL,
} from '../../../db/tables/one-row.js';
import { quoteName, type Traits } from '../../../db/traits.js';
import { toText } from '../../../template/values.js';
import { type Message, Refused, type Saving, type Step } from '../../plan/action.js';
import { WORDS } from './violations.js';

/** Whether the visitor changed a parameter's field. Undefined for a parameter that comes from no field. */
export type IsChanged = (parameter: string) => boolean | undefined;

const NOT_TAKEN = 'The database did not take this, so nothing was changed.';

/** An assignment, with its column from the catalogue. `parameter` is set if the assigned value is a bare parameter. */
interface Setting extends Assignment {
  stored: CatalogColumn | undefined;
  parameter: string | undefined;
}

function settingOf(assignment: Assignment, { columns }: TableStructure): Setting {
  const { column, parameters } = assignment;
  const stored =
    columns.find(({ name }) => name === column) ??
    columns.find(({ name }) => name.toLowerCase() === column.toLowerCase());
  return { ...assignment, stored, parameter: isComputed(assignment) ? undefined : parameters[0] };
}

/** Whether two values differ in no more than a database or a tidying trigger would change, such as case. */
function isAlike(one: SqlValue | undefined, other: SqlValue | undefined, { kind, isSet }: ValueType): boolean {
  const [a = '', b = ''] = [one, other].map((value) => {
    const text = toText(typeof value === 'boolean' ? Number(value) : value)
      .trim()
      .toLowerCase();
    // MySQL puts the keys of JSON and the members of a set in its own order, and would compare them as text.
    return kind === 'json' || isSet
      ? text
          .match(/[^\s,:{}]+/g)
          ?.sort()
          .join()
      : text;
  });
  return a === b || (NUMERAL.test(a) && NUMERAL.test(b) && Number(a) === Number(b));
}

/**
 * False for a NOT NULL column with no default. Leaving that out of an INSERT would fail too, only with a different
 * error.
 */
const canBeLeftOut = (column: CatalogColumn | undefined): boolean =>
  !column?.notNull || column.default !== undefined || column.isAutoNumbered;

export class Save {
  readonly #step: Step;
  readonly #saves: Saving;
  readonly #isChanged: IsChanged;
  readonly #traits: Traits;

  /** `step` is rewritten to the statement that is sent, since an error will be about that one. */
  constructor(step: Step, saves: Saving, isChanged: IsChanged, traits: Traits) {
    this.#step = step;
    this.#saves = saves;
    this.#isChanged = isChanged;
    this.#traits = traits;
  }

  *steps(): Steps<Result> {
    const step = this.#step;
    const { table, plain, assignments } = this.#saves;
    const structure = yield* readingTable(this.#traits.dialect, table);
    if (!structure) throw new RowloomError('SCHEMA', `The table "${table.name}" is not in the catalogue.`);
    const settings = this.#kept(assignments.map((assignment) => settingOf(assignment, structure)));
    if (plain.verb === 'update' && settings.length === 0) return yield* this.#unchangedRow();
    const columns = plain.verb === 'delete' ? structure.columns : settings.flatMap(({ stored }) => stored ?? []);
    const compared = columns.filter(
      ({ rights, holds }) => rights.select && (plain.verb === 'update' || holds.kind !== 'bytes'),
    );
    const fitted = this.#fitted(settings);
    const write: RowWrite = {
      ...plain,
      assignments: fitted,
      bindings: step.bindings,
      compared: compared.map(({ name }) => quoteName(name, this.#traits)),
    };
    step.sql = writeSQL(write, this.#traits);
    const outcome = yield* writeOneRow(write, structure, this.#traits);
    const messages =
      outcome.verdict === 'stored'
        ? yield* this.#reverted(write, fitted, compared, outcome)
        : this.#notStored(settings, structure, outcome);
    if (messages.length > 0) throw new Refused(messages);
    return outcome.result;
  }

  /** The assignments to run. One that reads no field, such as `status = 'live'`, always runs. */
  #kept(all: readonly Setting[]): Setting[] {
    const [{ plain }, { bindings }] = [this.#saves, this.#step];
    return all.filter(({ parameters, parameter, stored }) => {
      const states = parameters.flatMap((name) => this.#isChanged(name) ?? []);
      if (states.length === 0 || states.includes(true)) return true;
      return plain.verb === 'insert' && !(parameter && bindings[parameter] === null && canBeLeftOut(stored));
    });
  }

  /** Nothing is written, but the row must be there, and RETURNING must give its columns. */
  *#unchangedRow(): Steps<Result> {
    const [{ plain }, { bindings }] = [this.#saves, this.#step];
    const result = yield { sql: sameRowsSQL(plain, plain.returning), bindings };
    if (result.rows.length === 0) throw new Refused([{ field: null, text: NOT_TAKEN }]);
    return plain.returning ? result : { ...result, columns: [], rows: [] };
  }

  #fitted(settings: readonly Setting[]): Setting[] {
    const { sql, bindings } = this.#step;
    const { placeholders } = parseStatement(sql, this.#traits.dialect);
    const messages: Message[] = [];
    const fitted = settings.map((setting, at) => {
      const { stored, parameter } = setting;
      if (!stored || parameter === undefined) return setting;
      try {
        const value = this.#valueFor(stored, bindings[parameter] ?? null);
        // If the statement uses the parameter elsewhere too, those uses need the original value, so the fitted one gets
        // a new name.
        const isShared =
          value !== bindings[parameter] && placeholders.indexOf(parameter) !== placeholders.lastIndexOf(parameter);
        const name = isShared ? `site_saved_${at}` : parameter;
        bindings[name] = value;
        return { ...setting, valueSQL: `:${name}` };
      } catch (error) {
        if (!(error instanceof Misfit)) throw error;
        const field = this.#fieldOf(setting);
        messages.push({ field, text: `${field ? 'This' : 'A value'} ${error.message}` });
        return setting;
      }
    });
    if (messages.length > 0) throw new Refused(messages);
    return fitted;
  }

  #valueFor(column: CatalogColumn, given: SqlValue): SqlValue {
    if (given === null) return column.notNull && hasEmptyDefault(column, this.#traits) ? '' : null;
    return (fitterFor(column.holds, this.#traits)?.(given) ?? given) as SqlValue;
  }

  #fieldOf({ parameters }: Setting): string | null {
    return parameters.find((name) => this.#isChanged(name) !== undefined) ?? null;
  }

  /**
   * Messages for the changes that a trigger has reverted. On MySQL, restoring the old value is how a trigger ignores a
   * change.
   */
  *#reverted(
    write: RowWrite,
    settings: readonly Setting[],
    compared: readonly CatalogColumn[],
    { before, after }: RowOutcome,
  ): Steps<Message[]> {
    const messages: Message[] = [];
    for (const setting of before && after ? settings : []) {
      const { stored, parameter, parameters } = setting;
      const [field, at] = [parameters.find(this.#isChanged), compared.indexOf(stored as CatalogColumn)];
      if (!stored || at < 0 || field === undefined || !isSameValue(before?.[at], after?.[at])) continue;
      if (parameter !== undefined && isAlike(this.#step.bindings[field], after?.[at], stored.holds)) continue;
      if (yield* holdsValue(write, setting, parameter !== undefined, this.#traits)) continue;
      messages.push({ field, text: 'The database kept the value that it had, so nothing was changed.' });
    }
    return messages;
  }

  #notStored(settings: readonly Setting[], { uniqueKeys }: TableStructure, { verdict }: RowOutcome): Message[] {
    if (verdict === 'ignored') return [{ field: null, text: NOT_TAKEN }];
    if (verdict === 'severalRows') {
      throw new RowloomError('SQL', 'row-save is for one row, but this changed several. Narrow its WHERE.');
    }
    const keys = settings.filter(({ stored }) => uniqueKeys.some((key) => stored && key.includes(stored.name)));
    const field = keys.length === 1 ? this.#fieldOf(keys[0] as Setting) : null;
    return [{ field, text: WORDS.unique[field ? 0 : 1] }];
  }
}
