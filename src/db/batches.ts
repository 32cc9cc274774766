/** A cursor's batches, in turn. The cursor is closed when they end, or when the loop over them is left. */
export async function* batchesOf<Batch extends { length: number }>(cursor: {
  read(): Promise<Batch>;
  close(): Promise<void>;
}): AsyncGenerator<Batch> {
  try {
    for (let rows = await cursor.read(); rows.length > 0; rows = await cursor.read()) yield rows;
  } finally {
    await cursor.close();
  }
}
