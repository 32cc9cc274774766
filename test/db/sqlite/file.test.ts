import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkSqliteVersion } from '../../../src/db/sqlite/better-sqlite3.js';
import { runNode } from '../../support/command.js';
import { tempFolder } from '../../support/folders.js';

describe('the version of better-sqlite3', () => {
  it.each([
    ['12.11.1', '20.19.0'],
    ['12.11.1', '24.0.0'],
    ['13.0.0', '22.12.0'],
  ])('may be %s on Node %s', (version, node) => {
    expect(() => checkSqliteVersion(version, node)).not.toThrow();
  });

  it('is refused before it is loaded, where it would crash', async () => {
    const folder = tempFolder({
      'package.json': '{ "type": "module" }',
      'node_modules/better-sqlite3/package.json': '{ "version": "13.2.0" }',
      'node_modules/better-sqlite3/index.js': 'process.exit(139)',
    });
    cpSync('dist', join(folder, 'dist'), { recursive: true });
    const script = `import { connect } from './dist/db/connect.js';
      Object.defineProperty(process.versions, 'node', { value: '20.19.0' });
      try { connect(':memory:').all('SELECT 1'); } catch (error) { console.log(error.code, error.message); }`;
    expect((await runNode(['--input-type=module', '-e', script], { cwd: folder })).stdout).toBe(
      'DRIVER_MISSING better-sqlite3 13.2.0 needs Node 22 or later, and this is Node 20.19.0. Upgrade Node, or run: npm install better-sqlite3@12\n',
    );
  });
});
