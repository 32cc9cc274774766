// SQLite calls its date functions deterministic, but they read the clock for 'now', which a column or a parameter may
// hold. So only the arguments of each call tell whether a query depends on the clock.
import { RowloomError } from '../../base/errors.js';
import type { SqlValue } from '../driver.js';
import type { Binding, Prepared } from './binding.js';

export const DATE_FUNCTIONS = ['date', 'time', 'datetime', 'julianday', 'unixepoch', 'strftime', 'timediff'];

/** Arguments that read the clock or the local time zone. SQLite ends a text at a NUL, so only the start is compared. */
const NEEDS_CLOCK_OR_ZONE = /^(?:now|subsec|localtime|utc)/i;

/**
 * What invalid UTF-8 becomes in a JavaScript string. Such text cannot be passed on to SQLite's own function unchanged.
 */
const REPLACEMENT = '\uFFFD';

/** Whether a call's result could depend on anything but its arguments. */
export function mayAskMachine(name: string, values: readonly SqlValue[]): boolean {
  const lacksTime = values.length === (name === 'strftime' ? 1 : 0);
  const isDoubtful = (value: SqlValue): boolean =>
    typeof value === 'string'
      ? NEEDS_CLOCK_OR_ZONE.test(value) || value.includes(REPLACEMENT)
      : value instanceof Uint8Array;
  return lacksTime || values.some(isDoubtful);
}

/**
 * Replaces the date functions of `watched`. Each call tells `onCall` whether it may read the clock, and unless that
 * throws, gets its result from SQLite's own function in `plain`.
 */
export function watchDateFunctions(watched: Binding, plain: Binding, onCall: (mayReadClock: boolean) => void): void {
  if (!watched.defineFunction) throw new RowloomError('UNSUPPORTED', 'This binding of SQLite cannot define functions.');
  for (const name of DATE_FUNCTIONS) {
    const byArity: Prepared[] = [];
    const prepare = (values: readonly SqlValue[]): Prepared =>
      plain
        .prepare(`SELECT ${name}(${values.map(() => '?').join()})`)
        .pluck(true)
        .safeIntegers(true);
    watched.defineFunction(name, (...values) => {
      onCall(mayAskMachine(name, values));
      byArity[values.length] ??= prepare(values);
      return byArity[values.length]?.get(values);
    });
  }
}
