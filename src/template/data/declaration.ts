// The option `columns`, as a tree.
import { RowloomError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import type { Declaration, Shape } from '../row-shape.js';

interface Draft extends Declaration {
  isOptional: boolean;
  keys: Map<string, Draft>;
}

const draft = (path: string): Draft => ({ path, isOptional: false, keys: new Map() });

/** Reads names such as `title`, `note?` and `orders.lines.product`. */
export function declarationOf(columns: readonly string[]): Declaration {
  const root = draft('');
  for (const column of columns) {
    let outer = root;
    for (const step of column.split('.')) {
      const name = step.replace(/\?$/, '');
      if (name === '' || name !== name.trim()) {
        const advice = 'Write each as title, note? or orders.id, in a string of its own.';
        throw new RowloomError('ARGUMENT', `options.columns has "${column}", which is no name of a column. ${advice}`);
      }
      const inner = outer.keys.get(name) ?? draft(outer === root ? name : `${outer.path}.${name}`);
      inner.isOptional ||= name !== step;
      outer.keys.set(name, inner);
      outer = inner;
    }
  }
  return root;
}

/** The declaration of only these outermost columns. */
export function someOf(declared: Declaration, names: readonly string[]): Declaration {
  const unknown = names.find((name) => !declared.keys.has(name));
  if (unknown === undefined)
    return { ...declared, keys: new Map([...declared.keys].filter(([key]) => names.includes(key))) };
  const all = [...declared.keys.keys()];
  const message = `part() is given the column "${unknown}", but the outermost columns are ${all.join(', ')}.`;
  throw new RowloomError('COLUMN', message + didYouMean(unknown, all));
}

/** The key that `name` means. As for any column, an exact match wins, and else case is ignored. */
export function declaredKey({ keys }: Declaration, name: string): string | undefined {
  return keys.has(name) ? name : [...keys.keys()].find((key) => key.toLowerCase() === name.toLowerCase());
}

/** Every declared column that has no keys of its own. */
export const leavesOf = ({ keys }: Declaration): Declaration[] =>
  [...keys.values()].flatMap((inner) => (inner.keys.size > 0 ? leavesOf(inner) : inner));

/** A list that is declared without keys has plain values. */
const isPlainList = ({ keys, path }: Declaration): boolean => keys.size === 0 && path !== '';

export const declaredColumns = (declared: Declaration): string[] =>
  isPlainList(declared) ? ['value'] : [...declared.keys.keys()];

/** The shape of the rows, or of a list's entries. */
export function declaredShape(declared: Declaration): Shape {
  return {
    columns: declaredColumns(declared),
    origin: declared.path === '' ? 'the columns are' : `"${declared.path}" has`,
    hasPlainEntries: isPlainList(declared) || (declared.path !== '' && declared.keys.has('value')),
    declared,
  };
}

/**
 * The shape of a query's rows. Undeclared columns get an empty name. It throws if the query lacks a required column.
 */
export function declaredQueryShape(declared: Declaration, returned: readonly string[]): Shape {
  const keys = returned.map((column) => declaredKey(declared, column) ?? '');
  const columns = keys.map((key, at) => (key !== returned[at] && returned.includes(key) ? '' : key));
  const absent = [...declared.keys].filter(([key]) => !columns.includes(key));
  const [missing] = absent.find(([, { isOptional }]) => !isOptional) ?? [];
  if (missing !== undefined) {
    const message = `The template declares the column "${missing}", but the query returns ${returned.join(', ')}.`;
    const advice = didYouMean(missing, returned) || ` Select it, or declare it as "${missing}?".`;
    throw new RowloomError('COLUMN', message + advice);
  }
  const all = [...columns, ...absent.map(([key]) => key)];
  return { ...declaredShape(declared), columns: all, storedColumns: columns.length };
}
