// Names for tables and columns that work unquoted as classes and as `:parameters`.
import { unescape as percentDecoded } from 'node:querystring';
import { distinctNames } from '../formats/csv/names.js';

/** PostgreSQL keeps 63 bytes of a name. This leaves room for the number of a repeated one. */
const LONGEST_BYTES = 58;

/** `Unit Price` becomes `unit_price`, and `2026` becomes `_2026`. Text with no letter or digit gives ''. */
export function plainName(text: string): string {
  const words = text.slice(0, 1000).normalize('NFKC').toLowerCase().replace(/['’]/g, '');
  let name = words
    .replace(/[^\p{L}\p{M}\p{N}_]+/gu, ' ')
    .trim()
    .replace(/_* +_*/g, '_')
    .replace(/^(?=\p{N})/u, '_');
  while (Buffer.byteLength(name) > LONGEST_BYTES)
    name = [...name].slice(0, Math.min(LONGEST_BYTES, [...name].length - 1)).join('');
  return name;
}

/** A name for each header. Blank ones become `column3`, and repeated ones `name_2`. */
export const columnNames = (headers: readonly string[]): string[] => distinctNames(headers.map(plainName));

/** The last part of a path or an address, without `.gz`. */
export function baseName(file: string): string {
  // The rest of an address may hold a password or a token.
  const isAddress = /^\s*(?:https?|file):/i.test(file);
  const path = isAddress ? percentDecoded(URL.canParse(file) ? new URL(file).pathname : '') : file;
  return (path.split(/[/\\]/).at(-1) as string).replace(/\.gz$/i, '');
}

export const tableNameFor = (file: string): string =>
  plainName(baseName(file).replace(/(?<=.)\.(?:(?:csv|tsv|txt|jsonl?|ndjson|xlsx)\.zip|[a-z]+)$/i, ''));

/** Equal for names that differ only in case, spaces and punctuation. */
export const looseName = (name: string): string => plainName(name).replaceAll('_', '');
