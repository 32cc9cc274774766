import { expect, it } from 'vitest';
import { creator, registerLoader, registerSerializer } from '../../src/formats/exports.js';
import { qp } from '../../src/query/qp.js';
import { runNode } from '../support/command.js';

it("uses a user's loader for documents and fragments, and their serializer", () => {
  const x = creator();
  registerLoader('Words', {
    load: (input) =>
      x(
        'words',
        String(input)
          .split(' ')
          .map((word) => x('w', word)),
      ).document(),
  });
  registerSerializer('words', (nodes) => nodes.map((node) => node.textContent).join('+'));
  expect(qp('a <b>', 'w', { type: 'words' }).serialize('WORDS')).toBe('a+<b>');
  expect(qp.fragment('a', { type: 'words' }).xml()).toBe('<words><w>a</w></words>');
});

it('names the known types when one is missing', () => {
  expect(() => qp('{}', { type: 'jsno' })).toThrow(
    /no loader for the type "jsno"\. Use one of html, xml, json,.*Did you mean "json"/s,
  );
  expect(() => qp('<p>').serialize('yaml')).toThrow('no serializer for the type "yaml"');
  expect(() => registerLoader('xml', { load: () => qp('<p>').document() })).toThrow('cannot be replaced');
  expect(() => registerLoader('ini', (() => {}) as never)).toThrow('an object with a load method');
});

it('runs the example INI loader', async () => {
  const script = `
    import './examples/ini-loader.mjs';
    import { qp } from 'rowloom';
    const ini = qp('debug=1\\r\\n; note\\n[mail]\\nhost = a=b', { type: 'ini' });
    console.log(ini.find('section[name=mail] entry').text());
    console.log(ini.serialize('ini'));
    try { qp('a=1\\noops', { type: 'ini' }); } catch (error) { console.log(error.position.line); }`;
  const { stdout, stderr } = await runNode(['--input-type=module', '-e', script]);
  expect([stdout, stderr]).toEqual(['a=b\ndebug = 1\n[mail]\nhost = a=b\n\n2\n', '']);
});
