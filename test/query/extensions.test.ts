import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { qp, Selection } from '../../src/rowloom.js';
import { runNode } from '../support/command.js';
import { expectError } from './errors.js';

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));
const builtIn = Object.getOwnPropertyNames(Selection.prototype).filter((name) => name !== 'constructor');

it('adds methods to every selection, old and new', () => {
  const page = qp('<p>a');
  const extension = {
    shout(mark) {
      return this.text((_, old) => old.toUpperCase() + mark);
    },
  };
  qp.extend(extension);
  qp.extend(extension);
  expect(page.find('p').shout('!').html()).toBe('<p>A!</p>');
});

it('refuses a name that is taken, and then adds nothing', () => {
  for (const name of ['find', 'length', 'state', 'then']) {
    expectError(() => qp.extend({ fresh() {}, [name]() {} }), 'ARGUMENT', `${name} is taken`);
  }
  expect('fresh' in qp()).toBe(false);
});

it("types them through an augmentation of 'rowloom'", { timeout: 30_000 }, async () => {
  const flags = '--ignoreConfig --noEmit --strict --module nodenext --target es2023 --types node'.split(' ');
  const tsc = path('../../node_modules/typescript/bin/tsc');
  const { stdout, status } = await runNode([tsc, ...flags, path('types/extension.ts')], { cwd: path('../..') });
  expect([stdout, status]).toEqual(['', 0]);
});

it('shows every built-in method in an example of the manual', () => {
  const manual = readFileSync(path('../../docs/reference/qp.md'), 'utf8');
  expect(builtIn.filter((name) => !new RegExp(`\\.${name}\\b`).test(manual))).toEqual([]);
});
