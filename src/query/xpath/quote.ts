import { argumentError } from '../../base/errors.js';

/** An XPath expression whose value is exactly `text`, whichever quotes that holds. A `$variable` is often simpler. */
export function quoteXPath(text: string): string {
  if (typeof text !== 'string') throw argumentError('The text to quote', 'a string', text);
  if (!text.includes("'")) return `'${text}'`;
  if (!text.includes('"')) return `"${text}"`;
  // XPath 1.0 has no escapes, so each run of apostrophes goes inside the other kind of quote.
  const pieces = text.match(/'+|[^']+/g) as string[];
  return `concat(${pieces.map(quoteXPath).join(', ')})`;
}
