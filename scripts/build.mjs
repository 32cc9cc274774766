import { spawnSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

const tsc = [inProject('node_modules/typescript/bin/tsc'), '--project', inProject('tsconfig.json')];
// Standard output belongs to the caller: `npm pack --json` runs this script.
const { status } = spawnSync(process.execPath, tsc, { stdio: ['ignore', 2, 2] });
if (status !== 0) process.exit(status ?? 1);
chmodSync(inProject('dist/cli/main.js'), 0o755);
