import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { creator } from '../../src/formats/exports.js';
import { HTML5_STUB, qp } from '../../src/query/exports.js';

const ATOM = 'http://www.w3.org/2005/Atom';
const x = creator();
const markup = (selection) => selection.xml().replace(/^<\?xml.*\n|\n$/g, '');

const FEED = `<?xml version="1.0" encoding="UTF-8"?>
<a:feed xmlns:a="${ATOM}">
  <a:title>Tide tables</a:title>
  <a:link href="https://example.org/?a=1&amp;b=2"/>
  <a:entry>
    <a:title>Spring tide</a:title>
    <a:updated>2026-03-20T06:10:00Z</a:updated>
  </a:entry>
</a:feed>
`;

describe('creator', () => {
  it('builds a feed with a registered prefix', () => {
    const a = creator({ namespaces: { a: ATOM } });
    const entry = a('a:entry', a('a:title', 'Spring tide'), a('a:updated', new Date('2026-03-20T06:10Z')));
    const feed = a('a:feed', a('a:title', 'Tide tables'), a('a:link', { href: 'https://example.org/?a=1&b=2' }), entry);
    expect(feed.format()).toBe(FEED);
  });

  it('builds markup that can be written as HTML or put into a page', () => {
    const list = () => x('ul', { class: 'menu' }, x('li', 'Home', x('br')));
    expect(list().html()).toBe('<ul class="menu"><li>Home<br></li></ul>');
    expect(qp(HTML5_STUB, 'body').append(list()).innerHTML()).toContain('<ul class="menu"><li>Home<br></li></ul>');
  });

  it('takes iterables, scalars, nothing and the other kinds of node', () => {
    function* numbers() {
      for (const n of [0, 2n ** 64n]) yield x('n', n);
    }
    const made = x(
      'a',
      [[null, false], numbers()],
      { gone: undefined, 'xml:lang': 'en' },
      x.cdata(']]><'),
      x.comment('-->'),
      x.instruction('go', '?>'),
    );
    expect(markup(made)).toBe(
      '<a xml:lang="en">false<n>0</n><n>18446744073709551616</n><![CDATA[]]]]><![CDATA[><]]><!--- ->--><?go ? >?></a>',
    );
  });

  it('puts names in the default namespace, registered or given as xmlns', () => {
    const a = creator({ namespaces: { '': ATOM } });
    expect(markup(a('feed', a('id')))).toBe(`<feed xmlns="${ATOM}"><id/></feed>`);
    expect(markup(x('feed', { xmlns: ATOM }, x('id')))).toBe(`<feed xmlns="${ATOM}"><id/></feed>`);
  });

  it('copies nodes that are in use, and lets a nested element be added to later', () => {
    const page = qp('<b>x</b>');
    const item = x('i');
    const list = x('list', item, item, page.find('b').contents());
    item.appendElement('late');
    expect(markup(list)).toBe('<list><i><late/></i><i/>x</list>');
    expect(page.find('b').text()).toBe('x');
  });

  it('nests to any depth', () => {
    let tree = x('e');
    for (let depth = 0; depth < 20_000; depth++) tree = x('e', x('s'), tree);
    expect(tree.find('s')).toHaveLength(20_000);
  });

  it('keeps text as text', () => {
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom(...'<>&"\']a \n\r\t;') }), (text) => {
        const back = qp(x('a', { v: text }, text).xml());
        expect([back.attr('v'), back.text()]).toEqual([text, text]);
      }),
    );
  });

  it.each([
    [() => x('a><b'), 'An element name must be'],
    [() => x('a', { 'x="1" y': 1 }), 'An attribute name must be'],
    [() => x('dc:title'), 'The prefix of "dc:title" stands for no namespace'],
    [() => x('a', { 'dc:id': 1 }), 'The prefix of "dc:id"'],
    [() => x('a', { v: {} } as never), 'The attribute "v" must be'],
    [() => x('a', Promise.resolve() as never), 'is an await missing?'],
    [() => x('a', Buffer.from('b')), 'Content must be'],
    [() => x('a', new Date('')), 'invalid Date'],
    [() => x.instruction('xml'), 'target must be'],
    [() => creator({ namespaces: { a: '' } }), 'must be a URI'],
  ])('refuses %s', (make, message) => {
    expect(make).toThrow(message);
  });
});

describe('appendElement', () => {
  it('builds the same feed step by step', () => {
    const feed = qp(null, { type: 'xml' }).registerNamespace('a', ATOM).appendElement('a:feed');
    feed.appendElement('a:title', 'Tide tables');
    feed.appendElement('a:link', { href: 'https://example.org/?a=1&b=2' });
    const entry = feed.appendElement('a:entry');
    entry.appendElement('a:title', 'Spring tide');
    entry.appendElement('a:updated', '2026-03-20T06:10:00Z');
    expect(feed.top().format()).toBe(FEED);
  });

  it("appends to each selected element, in its parent's namespace", () => {
    const page = qp('<ul></ul><ul></ul><svg></svg>');
    expect(page.find('ul').appendElement('LI', '<b>', { '@click': 'go' })).toHaveLength(2);
    expect(page.find('svg').appendElement('linearGradient').get(0)?.namespaceURI).toBe('http://www.w3.org/2000/svg');
    expect(page.find('body').innerHTML()).toBe(
      `${'<ul><li @click="go">&lt;b&gt;</li></ul>'.repeat(2)}<svg><linearGradient></linearGradient></svg>`,
    );
  });

  it('refuses a second root', () => {
    const document = qp(null, { type: 'xml' });
    document.appendElement('a');
    expect(() => document.appendElement('b')).toThrow('only one root element');
  });
});
