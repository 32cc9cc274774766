import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { tempFolder } from '../../support/folders.js';
import { postTo, rowsOf } from '../forms/posting.js';
import { writable } from '../serve/serving.js';
import { served, sql } from '../sites.js';

/** Makes each new process whose program has this name exit before it starts. */
function breakProgram(name) {
  const folder = tempFolder({ 'exit.cjs': `if (process.argv[1]?.includes('${name}')) process.exit(3);` });
  vi.stubEnv('NODE_OPTIONS', `--require ${JSON.stringify(join(folder, 'exit.cjs'))}`);
  onTestFinished(() => void vi.unstubAllEnvs());
}

it('refuses to serve if no renderer can start, and says why', async () => {
  breakProgram('renderer-main');
  await expect(served({ 'index.html': 'Hello' })).rejects.toThrow(
    'A renderer could not start: it exited with status 3.',
  );
});

it('fails a post while no writer can start, and stores the next once one can', async () => {
  breakProgram('writer-main');
  const { db } = writable('CREATE TABLE t (v)');
  const page = `${sql('add', 'INSERT INTO t VALUES (:v)')}<form row-action="add"><input name="v"></form>`;
  const { url, errors } = await served({ 'index.html': page }, { db, allowWrites: true });
  expect((await postTo(url, 'v=lost')).status).toBe(503);
  expect(errors.at(-1)).toMatch(/index\.html: The writer could not start: it exited with status 3\.$/);
  vi.unstubAllEnvs();
  expect([(await postTo(url, 'v=kept')).status, await rowsOf(db, 'SELECT v FROM t')]).toEqual([303, [['kept']]]);
});
