import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { COPIES, copyPackages } from './copy-packages.mjs';
import { joinModules } from './join-modules.mjs';
import { pruneDeclarations } from './prune-declarations.mjs';

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

function run(program, args) {
  // Standard output belongs to the caller: `npm pack --json` runs this script.
  const options = { cwd: inProject(''), stdio: ['ignore', 2, 2] };
  const { status } = spawnSync(process.execPath, [inProject(`node_modules/${program}`), ...args], options);
  if (status !== 0) process.exit(status ?? 1);
}

run('typescript/bin/tsc', ['--project', 'tsconfig.json']);

const KERNEL = 'kernel.wasm';
const kernelSources = [
  ...readdirSync(inProject('kernel')).map((name) => `kernel/${name}`),
  'src/db/packed-codes.ts',
  'src/db/wire/codes.ts',
  'src/template/render/kernel/codes.ts',
];
const changedAt = (path) => statSync(inProject(path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

// Compiling it takes longer than all the rest.
if ([...kernelSources, 'scripts/build.mjs'].some((source) => changedAt(source) >= changedAt(`dist/${KERNEL}`))) {
  const { MEMORY_SIZE } = await import('../dist/template/render/kernel/codes.js');
  const pages = String(Math.ceil(MEMORY_SIZE / 65536));
  run('assemblyscript/bin/asc.js', [
    ...['kernel/kernel.ts', '--outFile', `dist/${KERNEL}`, '-O3', '--noAssert', '--enable', 'simd'],
    ...['--runtime', 'stub', '--initialMemory', pages, '--maximumMemory', pages],
  ]);
}

// These also remove the output of a source file that has since been renamed.
await copyPackages(inProject(''));
await joinModules(inProject(''), COPIES);
pruneDeclarations(inProject(''));
chmodSync(inProject('dist/cli/main.js'), 0o755);
