// The session's settings for each `Mode`, and how to put them back.
//
// `strict` adds only what turns a silent change into an error. A zero date, or 31 February under ALLOW_INVALID_DATES, is
// stored as it was given, so those stay as the server has them. NO_ZERO_DATE would also refuse every new row of a table
// that has a zero date as a default.
import type { Mode } from '../driver.js';
import type { Setup } from '../pool/session.js';

const SQL_MODES: Partial<Record<Mode, string>> = {
  // STRICT_TRANS_TABLES would still cut all rows but a statement's first, on an engine without transactions.
  strict: 'STRICT_ALL_TABLES,ERROR_FOR_DIVISION_BY_ZERO',
  keepsZeroIds: 'NO_AUTO_VALUE_ON_ZERO',
};

/**
 * The former values are saved in session variables on the server. That costs no round trip, and restores them correctly
 * whoever had set them.
 */
export function modeSetup(modes: readonly Mode[], depth: number): Setup {
  const added = modes.flatMap((mode) => SQL_MODES[mode] ?? []);
  const settings: [name: string, value: string][] = [];
  if (added.length > 0) settings.push(['sql_mode', `concat(@@sql_mode, ',${added.join(',')}')`]);
  if (modes.includes('ignoresForeignKeys')) settings.push(['foreign_key_checks', '0']);
  const former = (name: string): string => `@rowloom_${name}_${depth}`;
  return {
    before: [`SET ${settings.map(([name, value]) => `${former(name)} = @@${name}, ${name} = ${value}`).join(', ')}`],
    after: [`SET ${settings.map(([name]) => `${name} = ${former(name)}`).join(', ')}`],
  };
}
