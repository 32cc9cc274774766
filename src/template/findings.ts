// What a template tells its author: where the columns go, and what is probably a slip.
import { BoundedCache } from '../base/cache.js';
import { describePosition, type Position } from '../base/errors.js';

/** One place where a column is used. */
export interface ColumnUse {
  column: string;
  /** The element as a selector, such as `a.title`. */
  element: string;
  /** `text`, `html`, an attribute such as `@href`, or the directive that tests or repeats. */
  target: string;
  position: Position;
}

/** What `explain` says of a list of columns. */
export interface Explanation {
  /** Every place where a column fills, tests or repeats something. */
  uses: ColumnUse[];
  /** The columns that do none of these. */
  unused: string[];
}

export interface Warning {
  position: Position;
  text: string;
  /**
   * Set if the warning is about a misspelt class whose column fills nothing. With declared columns, that is an error.
   */
  isUnfilled?: boolean;
}

type WarningListener = (message: string) => void;

/** Browsers and workers have no `process`. */
function emit(message: string): void {
  const { process } = globalThis as { process?: { emitWarning?(message: string, type: string): void } };
  if (process?.emitWarning) process.emitWarning(message, 'RowloomWarning');
  else console.warn(message);
}

const reported = new WeakMap<WarningListener, BoundedCache<string, true>>();

export function warningText({ position, text }: Warning): string {
  const where = describePosition(position);
  return where ? `${where}: ${text}` : text;
}

/** Passes a warning to a listener, unless that listener has had the same one before. */
export function warnOnce(message: string, listener: WarningListener = emit): void {
  const messages = reported.get(listener) ?? new BoundedCache<string, true>(1000);
  reported.set(listener, messages);
  if (messages.get(message)) return;
  // A listener may throw to turn warnings into errors. So record the message only afterwards, and it throws next time
  // too.
  listener(message);
  messages.set(message, true);
}

export const warningsTo =
  (listener: WarningListener | undefined) =>
  (warning: Warning): void =>
    warnOnce(warningText(warning), listener);
