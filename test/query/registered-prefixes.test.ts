import { expect, it } from 'vitest';
import { qp } from '../../src/rowloom.js';

it('a registered prefix works in new names', () => {
  const root = qp('<r/>', 'r', { type: 'xml' }).registerNamespace('a', 'urn:a').registerNamespace('b', 'urn:b');
  root.append(root.createElement('a:x').attr('b:y', '1')).appendElement('b:z');
  expect(root.xml()).toBe('<r><a:x xmlns:a="urn:a" xmlns:b="urn:b" b:y="1"/><b:z xmlns:b="urn:b"/></r>');
});
