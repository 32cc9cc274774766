// Packing may run a query twice. That is known to be harmless only for SQLite's own functions and virtual tables.
import type { Binding } from '../binding.js';
import { firstColumn } from '../binding.js';
import { functionIn, programOf } from '../statement.js';
import { HAS_WORDS } from '../word-search.js';
import { PACKING_FUNCTIONS } from './expressions.js';

/**
 * The functions and virtual table modules that are neither built in nor ours, as "name kind". The pragma and JSON
 * tables are left out, because SQLite registers them only when they are first used.
 */
const EXTENSIONS = `SELECT lower(name) || ' ' || narg || '/' || flags FROM pragma_function_list
  WHERE NOT builtin AND name <> '${HAS_WORDS}'
  UNION ALL SELECT name || ' table' FROM pragma_module_list
  WHERE name NOT GLOB 'pragma_*' AND name NOT IN ('json_each', 'json_tree', 'jsonb_each', 'jsonb_tree')`;

const extensionsOf = (database: Binding): string[] => firstColumn(database, EXTENSIONS);

/**
 * The extensions that every new connection has, such as full-text search. They are kept by library, since each has its
 * own build of SQLite.
 */
const builtInByLibrary = new WeakMap<object, ReadonlySet<string>>();

/** The extensions that the program has added to a connection. Undefined where the binding cannot tell. */
function addedTo(database: Binding): string[] | undefined {
  if (!database.openEmpty) return undefined;
  const library = (database.handle as object).constructor;
  if (!builtInByLibrary.has(library)) {
    const untouched = database.openEmpty();
    builtInByLibrary.set(library, new Set(extensionsOf(untouched)));
    untouched.close();
  }
  return extensionsOf(database).filter((extension) => !builtInByLibrary.get(library)?.has(extension));
}

export function runsUserCode(database: Binding, sql: string, values: unknown[]): boolean {
  const added = addedTo(database);
  if (!added) return true;
  if (added.length === 0) return false;
  const names = added.map((extension) => extension.replace(/ \S+$/, ''));
  if (names.some((name) => PACKING_FUNCTIONS.includes(name))) return true;
  const program = programOf(database, sql, values);
  // A program does not say which virtual table it opens.
  const hasOwnTable = added.some((extension) => extension.endsWith(' table'));
  return program.some(({ opcode, p4 }) => {
    if (opcode === 'VOpen') return hasOwnTable;
    return /Func|^Agg/.test(opcode) && names.includes(functionIn(p4).toLowerCase());
  });
}
