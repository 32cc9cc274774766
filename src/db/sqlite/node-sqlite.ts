// The binding for a DatabaseSync of node:sqlite. Rowloom only borrows these, and never opens a file with one.
import { RowloomError } from '../../base/errors.js';
import { type Binding, firstColumn } from './binding.js';
import { type NodeDatabase, NodeStatement } from './node-statement.js';

type NodeSqlite = { DatabaseSync: new (path: string) => NodeDatabase };

function checkUsable(database: NodeDatabase): void {
  // `location` came in the same release of Node as isTransaction, and as a statement's columns() and setReturnArrays().
  if (!('location' in database)) {
    const problem = `Rowloom needs the node:sqlite of Node 22.16, or of 24 or later, and this is Node ${process.versions.node}`;
    throw new RowloomError('DRIVER_MISSING', `${problem}. Upgrade Node, or pass the database's path instead.`);
  }
  if (!database.isOpen) throw new RowloomError('STATE', 'The DatabaseSync is not open. Call its open() first.');
}

/** The handle does not say how it was opened. But SQLite asks for no write lock on a database that is read-only. */
function isReadOnly(binding: Binding): boolean {
  const program = binding.prepare<{ opcode: string; p1: number; p2: number }>('EXPLAIN BEGIN IMMEDIATE').all();
  return program.some(({ opcode, p1, p2 }) => opcode === 'Transaction' && p1 === 0 && p2 === 0);
}

/** The handle does not say whether SQLite's defensive mode is on. In that mode, this pragma has no effect. */
function isDefensive(binding: Binding): boolean {
  binding.exec('PRAGMA writable_schema = ON');
  const [isWritable] = firstColumn<number>(binding, 'PRAGMA writable_schema');
  binding.exec('PRAGMA writable_schema = OFF');
  return !isWritable;
}

/** Some releases end a text at its first NUL, which in a packed row would also drop the columns behind it. */
const readsWholeText = (binding: Binding): boolean => firstColumn(binding, 'SELECT char(0)')[0] === '\0';

// The handle's own constructor is not used, since it may be a subclass that adds functions.
const openEmpty = (): Binding =>
  bindNodeSqlite(new (process.getBuiltinModule('node:sqlite') as NodeSqlite).DatabaseSync(':memory:'));

export function bindNodeSqlite(handle: object): Binding {
  const database = handle as NodeDatabase;
  checkUsable(database);
  let wasDefensive = false;
  const binding: Binding = {
    handle,
    file: database.location(),
    get isReadOnly() {
      return isReadOnly(binding);
    },
    get inTransaction() {
      return database.isOpen && database.isTransaction;
    },
    prepare: <Row>(sql: string) => new NodeStatement<Row>(database, sql),
    exec: (script) => database.exec(script),
    close: () => database.close(),
    defineFunction: (name, compute) =>
      database.function(name, { deterministic: true, varargs: true, useBigIntArguments: true }, compute),
    setDefensive(on) {
      if (!on) wasDefensive = isDefensive(binding);
      if (wasDefensive) database.enableDefensive?.(on);
    },
  };
  return readsWholeText(binding) ? Object.assign(binding, { openEmpty }) : binding;
}
