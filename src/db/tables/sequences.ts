// Moves PostgreSQL's sequences past the ids that rows came with, so that the next row without one does not clash.
import type { Connection } from '../connection.js';
import { unlessRefused } from '../failures.js';
import type { StoredRow } from './inserts.js';

/**
 * A sequence's name, step, least and greatest value, and whether the user may read its row, read its last value, and
 * set it.
 */
const DESCRIBE = `SELECT seqrelid::regclass::text, seqincrement::text, seqmin::text, seqmax::text,
    has_sequence_privilege(seqrelid, 'SELECT') AND has_schema_privilege(relnamespace, 'USAGE'),
    has_sequence_privilege(seqrelid, 'SELECT, USAGE'), has_sequence_privilege(seqrelid, 'UPDATE')
  FROM pg_catalog.pg_sequence JOIN pg_catalog.pg_class c ON c.oid = seqrelid WHERE seqrelid = CAST(? AS oid)`;

/**
 * Moves a sequence forward by whole steps. It counts from nextval, so it never goes back behind a number that another
 * session has taken meanwhile.
 */
const ADVANCE = `SELECT setval(oid, CAST(n + div(id - n, step) * step AS bigint))
  FROM (VALUES (CAST(:oid AS oid), CAST(:id AS numeric), CAST(:step AS numeric))) given (oid, id, step), nextval(oid) n
  WHERE (id - n) * step >= 0`;

interface Sequence {
  oid: string;
  column: string;
  /** The column's place in a row. */
  index: number;
  /** As SQL. */
  name: string;
  step: bigint;
  least: bigint;
  greatest: bigint;
  /** A query for the number that it would give next, where the user may know. It may give NULL. */
  nextSQL: string | undefined;
  mayMove: boolean;
  /** Among the stored ids in the sequence's range, the one that the sequence would reach last. */
  furthest?: bigint;
}

async function describe(db: Connection, oid: string, column: string, index: number): Promise<Sequence> {
  const [row = []] = (await db.resultAsync(DESCRIBE, [oid])).rows;
  const [name, step, least, greatest] = row.map(String) as [string, string, string, string];
  const [mayRead, mayUse, mayMove] = row.slice(4).map(Boolean) as [boolean, boolean, boolean];
  const whole = `SELECT (last_value::numeric + CASE WHEN is_called THEN ${step} ELSE 0 END)::text FROM ${name}`;
  const last = `SELECT (pg_sequence_last_value(${oid})::numeric + ${step})::text`;
  const numbers = { step: BigInt(step), least: BigInt(least), greatest: BigInt(greatest) };
  return { oid, column, index, name, ...numbers, nextSQL: mayRead ? whole : mayUse ? last : undefined, mayMove };
}

/** The sequences behind the columns that are being written. */
export class Sequences {
  readonly #db: Connection;
  readonly #sequences: readonly Sequence[];

  constructor(db: Connection, sequences: readonly Sequence[] = []) {
    this.#db = db;
    this.#sequences = sequences;
  }

  static async of(db: Connection, columns: readonly string[], oids: ReadonlyMap<string, string>): Promise<Sequences> {
    const sequences: Sequence[] = [];
    for (const [index, column] of columns.entries()) {
      const oid = oids.get(column);
      if (oid !== undefined) sequences.push(await describe(db, oid, column, index));
    }
    return new Sequences(db, sequences);
  }

  /** Notes the ids of stored rows. Asking the table instead would need the right to read all of it. */
  note(rows: readonly StoredRow[]): void {
    for (const sequence of this.#sequences) {
      const { index, step, least, greatest } = sequence;
      for (const row of rows) {
        const digits = /^\s*([-+]?\d+)(?:\.0*)?\s*$/.exec(String(row[index]))?.[1];
        if (digits === undefined) continue;
        const id = BigInt(digits);
        if (id >= least && id <= greatest && (id - (sequence.furthest ?? id)) * step >= 0n) sequence.furthest = id;
      }
    }
  }

  /** Moves each sequence that is behind, and gives a warning for each that the user may not move. */
  async advance(): Promise<string[]> {
    const warnings: string[] = [];
    for (const sequence of this.#sequences) {
      const { name, column, furthest } = sequence;
      if (furthest === undefined || (await this.#moveBeyond(sequence, furthest))) continue;
      const problem = `The sequence ${name} could not be moved past ${furthest}, so a new row may get a "${column}" that is taken.`;
      const literal = `'${name.replaceAll("'", "''")}'`;
      warnings.push(
        `${problem} Have its owner run: SELECT setval(${literal}, ${furthest}) WHERE nextval(${literal}) ${sequence.step > 0n ? '<' : '>'} ${furthest}`,
      );
    }
    return warnings;
  }

  /** Says whether the sequence is now beyond `id`. */
  async #moveBeyond({ oid, step, nextSQL, mayMove }: Sequence, id: bigint): Promise<boolean> {
    const next = nextSQL && (await this.#db.resultAsync(nextSQL)).rows[0]?.[0];
    if (next && (BigInt(String(next)) - id) * step > 0n) return true;
    if (!mayMove) return false;
    const values = { oid, id: String(id), step: String(step) };
    return (await unlessRefused(this.#db.transactionAsync((tx) => tx.runAsync(ADVANCE, values)))) !== undefined;
  }
}
