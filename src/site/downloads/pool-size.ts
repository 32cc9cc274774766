/** The public settings of a pg pool, of a mysql2 pool, and of the wrapper from mysql2/promise. */
interface Pool {
  options?: { max?: number };
  config?: { connectionLimit?: number };
  pool?: Pool;
}

/** Both drivers' default, which also stands in for a pool without a limit. */
const USUAL_SIZE = 10;

/** The pool behind a `Connection.handle`, and the most connections that it opens. */
export function poolOf(handle: unknown): { pool: object; size: number } {
  const pool = (handle as Pool).pool ?? (handle as Pool);
  const size = Number(pool.options?.max ?? pool.config?.connectionLimit);
  return { pool, size: size >= 1 && Number.isFinite(size) ? size : USUAL_SIZE };
}
