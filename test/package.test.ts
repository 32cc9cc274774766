import { readFileSync } from 'node:fs';
import { subset } from 'semver';
import { expect, it } from 'vitest';

const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'));

it('claims no version of Node that a dependency refuses', () => {
  const { engines } = JSON.parse(readFileSync('package.json', 'utf8'));
  const stricter = Object.entries(packages).filter(
    ([, { dev, devOptional, engines: theirs }]) =>
      !dev && !devOptional && theirs?.node && !subset(engines.node, theirs.node),
  );
  // Its version 12 lists each Node that it knows. For a later Node, npm takes version 13.
  expect(stricter.map(([path]) => path)).toEqual(['node_modules/better-sqlite3']);
});
