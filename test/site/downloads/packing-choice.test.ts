import { expect, it } from 'vitest';
import { createHandler } from '../../../src/site/exports.js';
import { connectForTest } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { watchKernel } from '../../template/render/kernel/ways.js';
import { lines } from '../serve/serving.js';

/** Asks for a file of `count` rows, and says how many of them the kernel wrote. */
function fileOf(value: string) {
  const folder = tempFolder({ 'a.csv': lines('CAST(:n AS INTEGER)', value) });
  const [handler, kernel] = [createHandler(folder, { db: connectForTest(':memory:') }), watchKernel()];
  return async (count: number) => {
    const text = await (await handler(new Request(`http://localhost/a.csv?n=${count}`))).text();
    expect(text.split('\n')).toHaveLength(count + 2);
    return kernel.take().rows;
  };
}

it("packs SQLite's rows unless the query's last result was short", async () => {
  const ask = fileOf('x / 100.0');
  expect([await ask(5), await ask(5), await ask(5000), await ask(5000)]).toEqual([5, 0, 0, 5000]);
});

it.each(['x / 7.0', 'CAST(x AS BLOB)'])("stops packing SQLite's rows where they hold %s", async (value) => {
  const ask = fileOf(value);
  await ask(5000);
  expect([await ask(5000), await ask(5000)]).toEqual([0, 0]);
});
