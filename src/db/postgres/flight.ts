// Several statements in one round trip. All their messages are written at once, with one Sync at the end, and the
// answer is read as it comes. After a failure the server skips the rest, so nothing runs outside its transaction.
import type Pg from 'pg';
import type { PackableResult } from '../packed-rows.js';
import { type FlightPlan, QueryFailure, type Request } from '../pool/session.js';
import type { RowFormat, WireResult } from '../wire/rows.js';
import { endsConversation } from './failures.js';
import { type ConversationListener, converse } from './internals.js';
import { bindPostgres } from './parameters.js';
import type { Prepared, PreparedStatements } from './prepared.js';
import { Messages, type WireValue } from './protocol/messages.js';
import type { ColumnInfo, PostgresTypes } from './types.js';

/**
 * The server plans a statement for its actual values this many times, and may then switch to a generic plan. So the
 * unnamed statement is parsed again after this many runs.
 */
const PLANNED_RUNS = 5;

export interface Step {
  text: string;
  values: readonly WireValue[];
  /** Undefined for a statement that begins or ends the transaction. */
  query?: Request | undefined;
}

/** What one step gave. */
interface FinishedStep {
  query: Request | undefined;
  prepared: Prepared;
  /** Undefined for a statement without columns, and for one whose `format` was known. */
  fields: ColumnInfo[] | undefined;
  rows: WireResult;
  tag: (() => string) | undefined;
}

interface FlightOptions {
  /** Undefined where statements get no names. */
  names: PreparedStatements | undefined;
  /**
   * Makes the server acknowledge the first step at once. If the connection is lost before that, no later step has run,
   * and the flight can be sent again.
   */
  confirmsStart: boolean;
  types: PostgresTypes;
}

const NO_VALUES: readonly WireValue[] = [];

export function stepsOf({ opening, groups, closing }: FlightPlan): Step[] {
  const steps: Step[] = [];
  let index = 0;
  for (const queries of groups) {
    for (const text of opening) steps.push({ text, values: NO_VALUES, query: undefined });
    for (const query of queries) {
      try {
        const { text, values } = bindPostgres(query.statement, query.values);
        steps.push({ text, values, query });
      } catch (error) {
        throw new QueryFailure(index, error);
      }
      index++;
    }
    for (const text of closing) steps.push({ text, values: NO_VALUES, query: undefined });
  }
  return steps;
}

function write(steps: readonly Step[], { names, confirmsStart }: FlightOptions): [Buffer, Prepared[]] {
  const messages = new Messages();
  let unnamed: (Prepared & { text: string; runs: number }) | undefined;
  names?.renew(messages);
  const statements = steps.map(({ text, values }, at): Prepared => {
    let prepared = values.length === 0 ? names?.named(text, messages) : undefined;
    let isDescribed = prepared?.format !== undefined;
    if (!prepared) {
      if (unnamed?.text !== text || unnamed.runs === PLANNED_RUNS) {
        unnamed = { name: '', text, runs: 0 };
        messages.parse('', text);
      }
      isDescribed = unnamed.runs++ > 0;
      prepared = unnamed;
    }
    messages.bind(prepared.name, values);
    if (!isDescribed) messages.describe();
    messages.execute();
    if (confirmsStart && at === 0) messages.flush();
    return prepared;
  });
  return [messages.sync().take(), statements];
}

/** Gives a statement its format, once the types of its columns have been learnt. */
export function describe(prepared: Prepared, fields: readonly ColumnInfo[], types: PostgresTypes): void {
  prepared.fields = fields;
  prepared.format = types.formatOf(fields);
}

export class Flight {
  /** The steps that have finished. If the flight fails, the step after these is the one that failed. */
  readonly finished: FinishedStep[] = [];
  /** Settles when the server is ready again, or at once on an error that ends the connection. */
  readonly ended: Promise<void>;
  isInTransaction = false;

  constructor(client: Pg.PoolClient, steps: readonly Step[], options: FlightOptions) {
    const [bytes, statements] = write(steps, options);
    const { finished } = this;
    let fields: ColumnInfo[] | undefined;
    let failure: Error | undefined;
    this.ended = new Promise((resolve, reject) => {
      const listener: ConversationListener = {
        onFields: (described) => {
          fields = described;
        },
        onRows: (rows, tag) => {
          finished.push({
            query: steps[finished.length]?.query,
            prepared: statements[finished.length] as Prepared,
            fields,
            rows,
            tag,
          });
          fields = undefined;
        },
        onManyRows: (rows) => {
          const packer = steps[finished.length]?.query?.packer;
          const prepared = statements[finished.length] as Prepared;
          // New types can be looked up only after the flight.
          if (!prepared.format && fields && options.types.knows(fields)) describe(prepared, fields, options.types);
          if (packer && prepared.format) rows.keepUp(prepared.format, packer);
        },
        onFailure: (error) => {
          failure = error;
          options.names?.expire();
          if (endsConversation(error)) reject(error);
        },
        onReady: (isInTransaction) => {
          this.isInTransaction = isInTransaction;
          if (failure) reject(failure);
          else resolve();
        },
      };
      converse(client, bytes, listener, steps.filter(({ query }) => query).length);
    });
  }
}

/** The result of a finished step. Its `prepared` must have been given its format first. */
export function resultOf({ prepared, rows: wire, tag }: FinishedStep, { packer }: Request): PackableResult {
  const format = prepared.format as RowFormat;
  const rows = wire.read(format, packer);
  // What pg's own result would hold.
  const statement = (): object => {
    const [command, count] = tag?.().split(' ') ?? [];
    const values = Array.isArray(rows) ? rows : wire.values(format);
    return { command, rowCount: count ? Number(count) : null, oid: null, fields: prepared.fields, rows: values };
  };
  return { columns: format.columns, rows, changes: 0, lastInsertId: null, statement };
}
