// The statements that one of our own connections has prepared under a name, which saves the server parsing and planning
// them. A named statement keeps what it was prepared with, so only those get a name for which that changes nothing:
// - One with parameters would keep their types when a column's type changes, and after five runs could get one plan for
//   all values. For `:x IS NULL OR col = :x`, that plan reads the whole table.
// - The literals 'now' and 'today' would keep their first values.
// - A function that is wrongly declared IMMUTABLE would too, so all names are dropped every second.
import { scan } from '../sql/scanner.js';
import type { RowFormat } from '../wire/rows.js';
import type { Messages } from './protocol/messages.js';
import type { ColumnInfo } from './types.js';

const MOST_NAMES = 64;
const LIFETIME_MS = 1000;
/** A literal with a backslash counts too, since escapes could spell one of these words. */
const CLOCK_WORDS = /now|today|tomorrow|yesterday|\\/i;

const mayReadClock = (sql: string): boolean =>
  CLOCK_WORDS.test(sql) &&
  [...scan(sql, 'postgres')].some(
    ({ kind, start, end }) => kind === 'literal' && CLOCK_WORDS.test(sql.slice(start, end)),
  );

export interface Prepared {
  name: string;
  /** Both are known once it has run. The server refuses to run a named statement whose columns have changed. */
  fields?: readonly ColumnInfo[];
  format?: RowFormat;
}

export class PreparedStatements {
  readonly #byText = new Map<string, Prepared>();
  #expiresAt = 0;

  /**
   * Call it at the start of a flight. It closes the statements if they have expired. Those messages must come first,
   * since the server skips all that follows a failure.
   */
  renew(messages: Messages): void {
    const now = performance.now();
    if (now < this.#expiresAt) return;
    for (const { name } of this.#byText.values()) messages.closeStatement(name);
    this.#byText.clear();
    this.#expiresAt = now + LIFETIME_MS;
  }

  /** Call it after a failure, when it is not known which statements the server has. */
  expire(): void {
    this.#expiresAt = 0;
  }

  /** The statement for SQL without parameters, prepared in `messages` if it is new. Undefined if it gets no name. */
  named(text: string, messages: Messages): Prepared | undefined {
    let prepared = this.#byText.get(text);
    if (prepared || this.#byText.size === MOST_NAMES || mayReadClock(text)) return prepared;
    prepared = { name: `rowloom_${this.#byText.size}` };
    this.#byText.set(text, prepared);
    messages.parse(prepared.name, text);
    return prepared;
  }
}
