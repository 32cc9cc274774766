// Recognises tables that are laid out with spaces, so that an error can say so. They would otherwise load as one
// column.
import type { Layout } from './layout.js';

const SAMPLE_LINES = 100;
const LONGEST_LINE = 2000;

/** The rule under the names, as psql, mysql, sqlite3, sqlcmd and DuckDB draw it. It has at least two columns. */
const RULE = /^\s*[+├┌]?[-─=]{2,}(?:(?:[+┼┬]| +)[-─=]+)+[+┤┐]?\s*$/;

/** Whether most lines have padding inside them, and a word that starts or ends at the same place. */
function hasFixedWidths(lines: readonly string[]): boolean {
  const padded = lines.filter((line) => /\S {2,}\S/.test(line));
  if (lines.length < 3 || padded.length * 2 < lines.length) return false;
  const edges = new Map<number, number>();
  const count = (edge: number): unknown => edges.set(edge, (edges.get(edge) ?? 0) + 1);
  for (const line of lines) {
    const words = [...line.matchAll(/\S+/g)];
    if (words.length < 2) continue;
    for (const { 0: word, index } of words) {
      if (index !== words[0]?.index) count(index);
      count(-(index + word.length));
    }
  }
  return Math.max(0, ...edges.values()) >= lines.length * 0.8;
}

/** The name of the format that `text` has instead of CSV, with advice. `layout` is the best that it has as CSV. */
export function alignedFormat(text: string, { above, table, delimiter }: Layout): string | undefined {
  const lines = text
    .split(/[\r\n]+/, SAMPLE_LINES)
    .map((line) => line.slice(0, LONGEST_LINE).trimEnd())
    .filter((line) => line !== '');
  const ruled = table.slice(0, 3).some(({ fields }) => fields.length === 1 && RULE.test(fields[0] as string));
  if (ruled) return "a database client's aligned output. Export it as CSV, as with psql --csv or mysql --batch.";
  const isUndivided = ({ fields }: Layout['table'][number]): boolean => fields.length === 1;
  const isOneColumn = table.slice(0, 1).every(isUndivided) || above.filter(isUndivided).length > table.length;
  if (!isOneColumn || lines.some((line) => line.startsWith('"')) || !hasFixedWidths(lines)) return undefined;
  const other = ['|', ';', '\t'].find((one) => one !== delimiter && !text.includes(one)) ?? '~';
  const flag = `--delimiter ${other === '\t' ? 'tab' : `"${other}"`}`;
  return `fixed-width text, which is not read. Save it as CSV first. If each line is one value, pass ${flag}.`;
}
