// The warnings of `check` for a guard that compiles, but probably does not do what its author meant.
import type { Warning } from '../../template/findings.js';
import type { Guard } from '../plan/plan.js';
import { namesPassword } from './secret-names.js';

export function* guardWarnings({ query: { columns, position }, sources }: Guard): Generator<Warning> {
  const knowsVisitor = [...sources].some(([name, source]) => name === 'site_user' || typeof source === 'object');
  if (!knowsVisitor && ![...sources.values()].includes('path')) {
    const text = "This guard reads neither :site_user nor an outer guard's column, so it admits everyone or no one.";
    yield { position, text };
  }
  for (const name of columns.filter(namesPassword)) {
    yield {
      position,
      text: `Every page below can show "${name}", which looks like a password or its hash. Leave it out.`,
    };
  }
}
