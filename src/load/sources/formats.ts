import { RowloomError } from '../../base/errors.js';
import { baseName } from '../names.js';
import type { LoadTableOptions } from '../options.js';
import type { Input } from './input.js';

type Format = NonNullable<LoadTableOptions['from']>;

const EXTENSIONS = new Map<string, Format>([
  ['json', 'json'],
  ['jsonl', 'jsonl'],
  ['ndjson', 'jsonl'],
  ['csv', 'csv'],
  // Programs save any separator under these names, so it is detected.
  ['tsv', 'csv'],
]);

export function formatOf({ name, contentType = '' }: Input, start: string): Format {
  if (/^<(?:\?xml|!doctype|html|rss|feed)\b/i.test(start)) {
    const advice = 'Use rowloom extract for the records of a document, or rowloom import for a feed.';
    throw new RowloomError('PARSE', `${name} is not CSV or JSON, but HTML or XML. ${advice}`);
  }
  const named = EXTENSIONS.get(/\.(\w+)$/.exec(baseName(name))?.[1]?.toLowerCase() ?? '');
  if (named) return named;
  if (/ndjson|jsonl/.test(contentType)) return 'jsonl';
  return /^(?:\{\s*["}]|\[\s*(?:[-\d"[\]{]|$))/.test(start) ? 'json' : 'csv';
}
