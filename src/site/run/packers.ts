// Rows that only the template reads can come packed as bytes, and be written without becoming strings.
import type { Packer } from '../../db/packed-rows.js';
import { type Part, partsInside } from '../../template/plan.js';
import { packerFor } from '../../template/render/kernel/fields.js';
import type { Level } from '../plan/levels.js';
import type { PagePlan } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';

type Loop = Extract<Part, { kind: 'each' }>;

function loopsIn(parts: readonly Part[], found: Loop[] = []): Loop[] {
  for (const part of parts) {
    if (part.kind === 'each') found.push(part);
    const inside = partsInside(part);
    if (inside) loopsIn(inside, found);
  }
  return found;
}

const isOnlyShown = ({ purpose, children, additions }: Level): boolean =>
  (purpose === 'list' || purpose === 'test') && children.size === 0 && additions.length === 0;

/**
 * A packer for the columns that the elements repeating over a query read. Undefined if the query's values are also
 * needed outside the template, such as for a nested query.
 */
export function packerOf({ top, parts, downloads }: PagePlan, query: Query): Packer | undefined {
  const levels = top.all().filter((level) => level.query === query);
  const feedsDownload = [...downloads.values()].some(({ level }) => level.sources().some((at) => at.query === query));
  if (feedsDownload || !levels.every(isOnlyShown)) return undefined;
  const loops = loopsIn(parts).filter(({ nested }) => levels.some((level) => level.rows === nested?.attachment));
  const depth = loops[0]?.depth;
  if (depth === undefined || loops.some((loop) => loop.depth !== depth)) return undefined;
  const inside = loops.flatMap(({ nested }) => nested?.parts ?? []);
  // Another number of columns means that the schema has changed. The rows then stay unpacked, and the caller notices.
  return packerFor((columns) => (columns.length === query.columns.length ? inside : undefined), depth);
}
