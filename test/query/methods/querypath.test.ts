// What we do as QueryPath does, and what docs/migrating.md says to write where we don't.
import { expect, it } from 'vitest';
import { qp } from '../../../src/rowloom.js';

const box = () => qp('<?xml version="1.0"?><box><a id="1"><b>x</b> y</a><b id="2">X</b></box>');
const ids = (selection) => selection.get().map((node) => node.getAttribute('id') ?? node.nodeName);

it('leaves out the declaration for true, and wraps nothing in the empty string', () => {
  expect([qp('<?xml version="1.0"?><box/>').xml(true), qp('<p>').xhtml(true).slice(0, 5)]).toEqual([
    '<box/>\n',
    '<html',
  ]);
  expect(box().find('a').wrap('').wrapAll('').wrapInner('').toXml()).toBe(box().xml());
});

it('matches a whole text', () => {
  expect(qp('<p>a (b<p>a (b)', 'p:contains-exactly("a (b")').text()).toBe('a (b');
});

it("has QPXML's methods, whose text stays text", () => {
  const a = box().find('a').removeChildren();
  expect([a.cdata(), a.comment(), a.pi()]).toEqual([null, null, null]);
  const again = qp(a.cdata('<c>').comment('--><d/>').pi('e', '?><f/>').pi('g', 1).toXml(), 'a');
  expect([again.cdata(), again.pi('g'), again.contents().length, again.count('*')]).toEqual(['<c>', '1', 4, 0]);
  expect(() => a.pi('a b', '')).toThrow('The target');
  expect(a.createNilElement('n', false).xml()).toBe(
    '<n xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:nil="false"/>',
  );
});

it('has the stand-ins that the manual gives', () => {
  const both = box().children();
  expect(ids(both.find('b').add(both.filter('b')))).toEqual(['b', '2']);
  expect(ids(both.filter('b').add(both.has('b')))).toEqual(['1', '2']);
  expect(ids(both.last().prev(':is(b, :has(b))'))).toEqual(['1']);
  expect(ids(both.first().top(':root b'))).toEqual(['b', '2']);
  expect(ids(both.find('b').map((_, node) => qp(node).parents()))).toEqual(['1', 'box']);
  expect(both.first().xpath('descendant::text()').textImplode('|')).toBe('x| y');
  expect(both.createElement('p:c', null, { 'xmlns:p': 'urn:p' }).ns()).toBe('urn:p');
  expect(ids(both.appendElement('c').end())).toEqual(['1', '2']);
  expect(qp('<?xml version="1.0"?><!DOCTYPE a><a/>').root().xml()).toBe('<a/>');
  const inner = box().find('a > b');
  expect(inner.parent().replaceWith(inner).top().innerXML()).toBe('<b>x</b><b id="2">X</b>');
});

it('lets an extension keep a name that became a method later', () => {
  qp.extend({ pi: () => 3 });
  expect(box().pi()).toBe(3);
  expect(() => qp.extend({ pi: () => 4 })).toThrow('is taken');
});
