import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';

/** It told items apart by their guids alone, so it shows what comparing their words may cost. */
export const FIRST_RELEASE = '8957487';
const PROJECT = fileURLToPath(new URL('../..', import.meta.url));

/** Builds that commit in `folder`, and gives the address of its `rowloom/feed`. Undefined without the git history. */
export function buildFirstRelease(folder) {
  let archive;
  try {
    const options = { cwd: PROJECT, maxBuffer: 1e8, stdio: ['ignore', 'pipe', 'ignore'] };
    archive = execFileSync('git', ['archive', FIRST_RELEASE], options);
  } catch {
    return undefined;
  }
  mkdirSync(folder);
  execFileSync('tar', ['-x'], { cwd: folder, input: archive });
  symlinkSync(join(PROJECT, 'node_modules'), join(folder, 'node_modules'));
  buildSync({ absWorkingDir: folder, entryPoints: ['src/**/*.ts'], outdir: 'dist', format: 'esm', logLevel: 'error' });
  return pathToFileURL(join(folder, 'dist/feed/exports.js')).href;
}
