// Cuts dates and times to fit an `<input>`. A browser shows one as blank if its value has more parts than its type
// allows, such as a time of day in `type="date"`.
import { isoText } from '../../base/time.js';
import { toDate, wallClock } from './dates.js';

const DAY = String.raw`\d{4}-\d\d-\d\d`;
const CLOCK = String.raw`\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?`;

/** For each type of input, finds the part of a time that it can show. */
const SHOWN = new Map([
  ['date', new RegExp(`^(${DAY})(?:[T ]|$)`)],
  ['month', /^(\d{4}-\d\d)-\d\d(?:[T ]|$)/],
  ['time', new RegExp(`^(?:${DAY}[T ])?(${CLOCK})\\d*Z?$`)],
  ['datetime-local', new RegExp(`^(${DAY}[T ]${CLOCK})\\d*Z?$`)],
]);

const ZONED = /:\d\d(?:\.\d+)? ?(?:Z|[+-]\d\d(?::?\d\d)?)$/;

/**
 * Converts text that ends in Z or an offset, as that of a Date or a server's timestamp does, to local time in a zone.
 */
function onClockOf(timeZone: string): (text: string) => string {
  const shift = timeZone === 'UTC' ? undefined : wallClock(timeZone);
  return (text) => {
    const date = ZONED.test(text) && (shift || !text.endsWith('Z')) ? toDate(text) : undefined;
    return date ? isoText(new Date(shift?.(date.getTime()) ?? date.getTime())) : text;
  };
}

/** Cuts a time to what an input of this type can show, and leaves other text as it is. Undefined for other types. */
export function inputTimeFormat(type: string, timeZone: string): ((text: string) => string) | undefined {
  const shown = SHOWN.get(type);
  if (!shown) return undefined;
  const moved = onClockOf(timeZone);
  // For a date or a month, a value with an explicit offset keeps the day that it names, and is not converted.
  return (text) => shown.exec(text.endsWith('Z') || type.includes('time') ? moved(text) : text)?.[1] ?? text;
}
