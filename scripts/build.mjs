import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

const tsc = [inProject('node_modules/typescript/bin/tsc'), '--project', inProject('tsconfig.json')];
// Standard output belongs to the caller: `npm pack --json` runs this script.
const { status } = spawnSync(process.execPath, tsc, { stdio: ['ignore', 2, 2] });
if (status !== 0) process.exit(status ?? 1);
chmodSync(inProject('dist/cli/main.js'), 0o755);

// The output of a source file that has since been renamed would otherwise be packed.
for (const name of readdirSync(inProject('dist'), { recursive: true })) {
  const source = name.replace(/\.(?:d\.ts|js)(?:\.map)?$/, '.ts');
  if (!existsSync(inProject(`src/${source}`))) rmSync(inProject(`dist/${name}`), { recursive: true, force: true });
}
