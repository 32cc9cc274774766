// Runs a form's checks and then its statements.
import { RowloomError } from '../../../base/errors.js';
import type { Result, SqlValue } from '../../../db/driver.js';
import { isQuery } from '../../../db/sql/statement.js';
import type { Steps } from '../../../db/steps.js';
import type { Traits } from '../../../db/traits.js';
import { toText } from '../../../template/values.js';
import {
  type Action,
  INSERT_ID,
  type Message,
  Refused,
  type Statement,
  type Step,
  savesRow,
} from '../../plan/action.js';
import { STALE } from '../../plan/form.js';
import { SITE_COLUMNS } from '../../plan/rendering.js';
import { type IsChanged, Save } from './save.js';

/** The parameters that Rowloom sets. A returned column never replaces one, whatever the case of its name. */
const OWN_PARAMETERS: ReadonlySet<string> = new Set([...SITE_COLUMNS, INSERT_ID, STALE]);

/** What an action reads of its post. */
export interface Given {
  valueOf(parameter: string): SqlValue;
  isChanged: IsChanged;
  /** Whether it is a guard's column, which no statement can replace. */
  isGranted(name: string): boolean;
}

/** One run of an action, for one post. */
export class Execution {
  /** The statements that have been started, in order. The last one may still be running. */
  readonly steps: Step[] = [];
  isComplete = false;
  readonly #action: Action;
  readonly #given: Given;
  /**
   * The columns that statements have returned, by their names in lower case, since PostgreSQL folds the case of names.
   */
  readonly #returned = new Map<string, SqlValue>();
  /**
   * Whether each returned column counts as changed. A query's columns do if any field that the query read was changed.
   */
  readonly #changes = new Map<string, boolean | undefined>();

  constructor(action: Action, given: Given) {
    this.#action = action;
    this.#given = given;
  }

  /** A parameter's present value. A column that an earlier statement returned wins over what was given. */
  parameter(name: string): SqlValue {
    const returned = this.#returned.size === 0 ? undefined : this.#returned.get(name.toLowerCase());
    return returned === undefined ? this.#given.valueOf(name) : returned;
  }

  *run(traits: Traits): Steps<void> {
    const messages: Message[] = [];
    for (const check of this.#action.checks) messages.push(...messagesIn(yield this.#bound(check), check));
    if (messages.length > 0) throw new Refused(messages);
    for (const statement of this.#action.statements) {
      const step = this.#bound(statement);
      const { saves, verb } = statement;
      const isChanged: IsChanged = (name) => this.#isChanged(name);
      const { columns, rows, lastInsertId } = saves
        ? yield* new Save(step, saves, isChanged, traits).steps()
        : yield step;
      const change = this.#changeFrom(statement);
      for (const [at, column] of columns.entries()) {
        const name = column.toLowerCase();
        if (OWN_PARAMETERS.has(name) || this.#given.isGranted(name)) continue;
        this.#returned.set(name, rows[0]?.[at] ?? null);
        this.#changes.set(name, change);
      }
      // An INSERT that added nothing must not pass on the key of an earlier one.
      if (verb === 'insert' || verb === 'replace') this.#returned.set(INSERT_ID, lastInsertId);
    }
    this.isComplete = true;
  }

  /** Whether the columns that a statement returns count as changed. Only row-save asks. */
  #changeFrom({ verb, parameters }: Statement): boolean | undefined {
    if (!isQuery(verb)) return true;
    if (!savesRow(this.#action)) return undefined;
    const states = parameters.flatMap((name) => this.#isChanged(name) ?? []);
    return states.length > 0 ? states.includes(true) : undefined;
  }

  #isChanged(name: string): boolean | undefined {
    if (name === INSERT_ID) return true;
    return this.#changes.has(name.toLowerCase()) ? this.#changes.get(name.toLowerCase()) : this.#given.isChanged(name);
  }

  #bound(statement: Statement): Step {
    const bindings: Record<string, SqlValue> = {};
    for (const name of statement.parameters) bindings[name] = this.parameter(name);
    const step = { ...statement, bindings };
    this.steps.push(step);
    return step;
  }
}

const MOST_MESSAGES_OF_A_CHECK = 100;

/** A check may have a column `line` that means something else, such as a line of an address. */
const lineIn = (text: string): number | undefined => (/^[1-9]\d*(?:\.0*)?$/.test(text) ? Number(text) : undefined);

function messagesIn({ columns, rows }: Result, { id, position }: Statement): Message[] {
  const indexOf = (name: string): number => columns.findIndex((column) => column.toLowerCase() === name);
  const [field, line, message] = [indexOf('field'), indexOf('line'), indexOf('message')];
  if (message < 0) throw new RowloomError('COLUMN', `Query "${id}" no longer returns "message".`, { position });
  return rows.slice(0, MOST_MESSAGES_OF_A_CHECK).map((row) => ({
    field: toText(row[field]) || null,
    line: lineIn(toText(row[line])),
    text: toText(row[message]) || 'This is not allowed.',
  }));
}
