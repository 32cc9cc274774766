// Proves that a statement's rows depend on nothing but its parameters and the database.
//
// The SQL's text cannot tell, since a view may hide a clock. So this reads the program that SQLite compiles it to,
// and accepts only the functions and virtual tables that it knows. What it cannot prove is not repeatable.
import type { Row } from '../driver.js';
import { parseStatement } from '../sql/statement.js';
import type { Binding } from './binding.js';
import { firstColumn } from './binding.js';
import { DATE_FUNCTIONS } from './date-functions.js';
import type { Instruction } from './statement.js';
import { functionIn, programOf, sqliteText } from './statement.js';
import { HAS_WORDS } from './word-search.js';

const SEARCH_FUNCTIONS = ['match', 'bm25', 'highlight', 'snippet', 'offsets', 'matchinfo', HAS_WORDS];
const JSON_TABLES = ['json_each', 'json_tree', 'jsonb_each', 'jsonb_tree'];
const SQLITE_DETERMINISTIC = 0x800;

const STORING_MODULE = /\busing\s+(?:fts[345]|fts5vocab|rtree|rtree_i32)\s*\(/i;
/** A search index may take its text from a table or a view. */
const CONTENT_OPTION = /[(,]\s*content\s*=\s*(?:'((?:[^']|'')*)'|"([^"]*)"|`([^`]*)`|\[([^\]]*)\]|([^\s,)]*))/gi;

/** `dated` is repeatable but for date functions, which date-functions.ts judges by their arguments. */
export type Verdict = 'repeatable' | 'dated' | 'unrepeatable';

/** What this needs of a Connection to SQLite. */
interface Database {
  readonly binding: Binding | undefined;
  get(sql: string): Row | undefined;
  quoteName(name: string): string;
  transaction<T>(work: () => T): T;
}

/** The functions and virtual tables of one schema that a repeatable statement may use. */
class Vocabulary {
  readonly #db: Database;
  readonly #binding: Binding;
  readonly #functions: ReadonlySet<string>;
  /** A program names a virtual table only by its address in memory. */
  readonly #tables = new Set<string | null>();

  constructor(db: Database, barred: readonly string[]) {
    this.#db = db;
    this.#binding = db.binding as Binding;
    const pure = firstColumn<string>(
      this.#binding,
      `
      SELECT name FROM pragma_function_list GROUP BY name
      HAVING min(builtin AND (type <> 's' OR flags & ${SQLITE_DETERMINISTIC}))`,
    );
    this.#functions = new Set([...pure.filter((name) => !barred.includes(name)), ...SEARCH_FUNCTIONS]);

    const names = firstColumn<string>(this.#binding, 'SELECT lower(name) FROM sqlite_schema');
    for (const name of JSON_TABLES) if (!names.includes(name)) this.#allowTable(`${name}('[]')`);
    const virtual = this.#binding.prepare<{ name: string; sql: string }>(
      "SELECT name, sql FROM sqlite_schema WHERE type = 'table' AND rootpage = 0",
    );
    for (const { name, sql } of virtual.all()) if (this.#storesItsRows(sql)) this.#allowTable(db.quoteName(name));
  }

  covers(sql: string): boolean {
    return this.#program(sql)?.every((instruction) => this.#allows(instruction)) ?? false;
  }

  #allows({ opcode, p4 }: Instruction): boolean {
    if (opcode === 'VOpen') return this.#tables.has(p4);
    // PureFunc is the same call in an index or a generated column, where SQLite itself refuses 'now'.
    if (opcode !== 'Function' && !opcode.startsWith('Agg')) return true;
    return this.#functions.has(functionIn(p4));
  }

  #storesItsRows(definition: string): boolean {
    // A comment could hide an option from the pattern.
    if (!STORING_MODULE.test(definition) || /compress\s*=|--|\/\*/i.test(definition)) return false;
    return [...definition.matchAll(CONTENT_OPTION)].every(([, ...spellings]) => {
      const content = spellings.find(Boolean);
      return !content || this.covers(`SELECT * FROM ${this.#db.quoteName(content)}`);
    });
  }

  #allowTable(table: string): void {
    for (const { opcode, p4 } of this.#program(`SELECT * FROM ${table}`) ?? []) {
      if (opcode === 'VOpen') this.#tables.add(p4);
    }
  }

  #program(sql: string): Instruction[] | undefined {
    try {
      const parsed = parseStatement(sql, 'sqlite');
      const nulls = parsed.placeholders.map(() => null);
      const program = programOf(this.#binding, sqliteText(parsed), nulls);
      // A pragma may compute its answer while it is compiled.
      return parsed.verb === 'pragma' ? undefined : program;
    } catch {
      return undefined;
    }
  }
}

/** Judges the statements of one SQLite connection that Rowloom opened, and so has no attached database. */
export class RepeatableSql {
  readonly #db: Database;
  #epoch = 0;
  #schemaVersion: unknown;
  #verdicts = new WeakMap<readonly string[], Verdict>();

  constructor(db: Database) {
    this.#db = db;
  }

  /** The verdict on `statements` together. The schema is read again whenever `epoch` changes. */
  verdict(statements: readonly string[], epoch: number): Verdict {
    try {
      if (epoch !== this.#epoch) this.#followSchema();
      this.#epoch = epoch;
      const verdict = this.#verdicts.get(statements) ?? this.#judge(statements);
      this.#verdicts.set(statements, verdict);
      return verdict;
    } catch {
      // A writer has the file locked. The next request asks again.
      return 'unrepeatable';
    }
  }

  #followSchema(): void {
    const version = this.#db.get('SELECT schema_version FROM pragma_schema_version')?.schema_version;
    if (version !== this.#schemaVersion) this.#verdicts = new WeakMap();
    this.#schemaVersion = version;
  }

  #judge(statements: readonly string[]): Verdict {
    // One transaction keeps writers from changing the schema, and with it the addresses of virtual tables.
    return this.#db.transaction(() => {
      const holdsWithout = (barred: readonly string[]): boolean => {
        const vocabulary = new Vocabulary(this.#db, barred);
        return statements.every((sql) => vocabulary.covers(sql));
      };
      if (holdsWithout(DATE_FUNCTIONS)) return 'repeatable';
      return holdsWithout([]) ? 'dated' : 'unrepeatable';
    });
  }
}
