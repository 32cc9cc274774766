import { expect, it } from 'vitest';
import { sourceFromArgument } from '../../src/cli/sources.js';
import { runNode } from '../support/command.js';

it.each([
  ['./-', './-'],
  ['feeds/a.xml', 'feeds/a.xml'],
  ['https://example.com/a', 'https://example.com/a'],
  ['feed://example.com/a', 'http://example.com/a'],
  ['file:///feeds/a.xml', new URL('file:///feeds/a.xml')],
])('takes %s', (argument, source) => expect(sourceFromArgument(argument)).toEqual(source));

it('reads standard input for -', async () => {
  const built = (path) => JSON.stringify(new URL(`../../dist/${path}`, import.meta.url).href);
  const script = `import { sourceFromArgument } from ${built('cli/sources.js')};
    import { readSource } from ${built('base/source.js')};
    const { name, bytes } = await readSource(sourceFromArgument('-'));
    console.log(name + ': ' + bytes);`;
  const { stdout } = await runNode(['--input-type=module', '-e', script], { input: 'é' });
  expect(stdout).toBe('standard input: é\n');
});
