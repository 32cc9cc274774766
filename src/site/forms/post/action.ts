// Runs a form's checks and then its statements. The steps are written once, as a generator, since SQLite takes them
// without a promise between and a server cannot.
import { RowloomError } from '../../../base/errors.js';
import type { Connection } from '../../../db/connection.js';
import type { Result, SqlValue } from '../../../db/driver.js';
import { toText } from '../../../template/values.js';
import { type Action, INSERT_ID, type Message, type Statement } from '../../plan/action.js';

/** Thrown to undo the transaction of a post that is refused. */
export class Refused extends Error {
  readonly messages: Message[];

  constructor(messages: Message[]) {
    super('The post was refused.');
    this.messages = messages;
  }
}

/** A statement as it was sent to the database. */
export interface Step extends Statement {
  bindings: Record<string, SqlValue>;
}

/** What a post had run when it failed. */
export interface Attempt {
  steps: readonly Step[];
  /** Whether every step succeeded, so that the commit failed. Otherwise the last step did. */
  isComplete: boolean;
  /** The parameters that the form's fields supply. */
  fields: readonly string[];
}

/** One run of an action, for one post. */
export class Execution {
  /** The last one may still be running. */
  readonly steps: Step[] = [];
  isComplete = false;
  readonly #action: Action;
  readonly #given: (name: string) => SqlValue;
  /** By their names in lower case, as PostgreSQL returns them. */
  readonly #returned = new Map<string, SqlValue>();

  constructor(action: Action, given: (name: string) => SqlValue) {
    this.#action = action;
    this.#given = given;
  }

  /** A parameter's present value. A column that an earlier statement returned wins over what was given. */
  parameter(name: string): SqlValue {
    const returned = this.#returned.size === 0 ? undefined : this.#returned.get(name.toLowerCase());
    return returned === undefined ? this.#given(name) : returned;
  }

  run(db: Connection): void {
    const steps = this.#steps();
    for (let step = steps.next(); !step.done; ) step = steps.next(db.result(step.value.sql, step.value.bindings));
  }

  async runAsync(db: Connection): Promise<void> {
    const steps = this.#steps();
    for (let step = steps.next(); !step.done; ) {
      step = steps.next(await db.resultAsync(step.value.sql, step.value.bindings));
    }
  }

  *#steps(): Generator<Step, void, Result> {
    const messages: Message[] = [];
    for (const check of this.#action.checks) messages.push(...messagesIn(yield this.#bound(check), check));
    if (messages.length > 0) throw new Refused(messages);
    for (const statement of this.#action.statements) {
      const { columns, rows, lastInsertId } = yield this.#bound(statement);
      for (const [at, column] of columns.entries()) {
        if (!column.startsWith('site_')) this.#returned.set(column.toLowerCase(), rows[0]?.[at] ?? null);
      }
      // An INSERT that added nothing must not pass on the key of an earlier one.
      if (statement.verb === 'insert' || statement.verb === 'replace') this.#returned.set(INSERT_ID, lastInsertId);
    }
    this.isComplete = true;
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

function messagesIn({ columns, rows }: Result, { id, position }: Statement): Message[] {
  const indexOf = (name: string): number => columns.findIndex((column) => column.toLowerCase() === name);
  const [field, message] = [indexOf('field'), indexOf('message')];
  if (message < 0) throw new RowloomError('COLUMN', `Query "${id}" no longer returns "message".`, { position });
  return rows.slice(0, MOST_MESSAGES_OF_A_CHECK).map((row) => ({
    field: toText(row[field]) || null,
    text: toText(row[message]) || 'This is not allowed.',
  }));
}
