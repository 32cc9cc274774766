// Each driver at its fastest: a prepared statement, rows as arrays, and timestamps left as text in UTC.
// `prepare(sql, values)` takes `?` for one parameter, and gives a function that resolves to the rows.
import mysql from 'mysql2';
import pg from 'pg';
import postgres from 'postgres';

const TIMESTAMPTZ = 1184;
const asText = (text) => text;
const numbered = (sql) => sql.replace('?', () => '$1');

async function openPg(dsn, poolSize) {
  const types = new pg.TypeOverrides();
  types.setTypeParser(TIMESTAMPTZ, asText);
  const settings = { connectionString: dsn, options: '-c TimeZone=UTC', types };
  // One caller needs no pool, and is spared its cost.
  const client = poolSize === 1 ? new pg.Client(settings) : new pg.Pool({ ...settings, max: poolSize });
  if (poolSize === 1) await client.connect();
  let count = 0;
  return {
    prepare(sql, values) {
      const [name, text] = [`statement${count++}`, numbered(sql)];
      return async () => (await client.query({ name, text, values, rowMode: 'array' })).rows;
    },
    close: () => client.end(),
  };
}

function openPostgresJs(dsn, poolSize) {
  const date = { to: TIMESTAMPTZ, from: [TIMESTAMPTZ], serialize: asText, parse: asText };
  const client = postgres(dsn, { max: poolSize, connection: { TimeZone: 'UTC' }, types: { date } });
  return {
    prepare(sql, values = []) {
      const text = numbered(sql);
      return () => client.unsafe(text, values, { prepare: true, simple: false }).values();
    },
    close: () => client.end(),
  };
}

function openMysql2(dsn) {
  // The server is on loopback, where Rowloom too accepts the key that MySQL's login sends.
  const client = mysql.createConnection({
    uri: dsn,
    rowsAsArray: true,
    dateStrings: true,
    allowPublicKeyRetrieval: true,
  });
  return {
    // Its own promises capture a stack trace for each call.
    prepare:
      (sql, values = []) =>
      () =>
        new Promise((resolve, reject) => {
          client.execute(sql, values, (error, rows) => (error ? reject(error) : resolve(rows)));
        }),
    close: () => client.promise().end(),
  };
}

export const DRIVERS = {
  postgres: { pg: openPg, 'postgres.js': openPostgresJs },
  mysql: { mysql2: openMysql2 },
};
