import { batchesOf } from '../db/batches.js';
import type { Connection } from '../db/connection.js';
import type { SqlParameters, SqlValue } from '../db/driver.js';
import { PackingChoice } from '../site/downloads/packing-choice.js';
import { ROW_PACKER, type RowFormat, writeRowFile } from '../site/files/row-files.js';

interface QueryFileOptions {
  sql: string;
  parameters: SqlParameters;
  format: RowFormat;
  /** The name of the sheet, if the format is a workbook. */
  name: string;
}

/** A query's rows as a file, in pieces. */
export async function* queryFile(
  db: Connection,
  { sql, parameters, format, name }: QueryFileOptions,
): AsyncGenerator<Buffer> {
  if (format !== 'xlsx') {
    const cursor = await new PackingChoice().cursor(db, sql, parameters, ROW_PACKER);
    return yield* writeRowFile(format, cursor.columns, batchesOf(cursor));
  }
  const { writeWorkbook } = await import('../formats/xlsx/write.js');
  const { columns, types } = await db.describeWithTypes(sql);
  async function* batches(): AsyncGenerator<SqlValue[][]> {
    yield* batchesOf(await db.cursor(sql, parameters));
  }
  yield* writeWorkbook({ name, columns, types: types(), batches });
}
