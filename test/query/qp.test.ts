import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { DOMParser } from '@xmldom/xmldom';
import { describe, expect, it } from 'vitest';
import { connect, HTML_STUB, HTML5_STUB, htmlqp, qp } from '../../src/rowloom.js';
import { tempFolder } from '../support/folders.js';
import { redirect, startServer } from '../support/server.js';
import { expectError } from './errors.js';

const typeOf = (source) => qp(source).getOptions().type;

describe('qp', () => {
  it('reads broken HTML as a browser does', () => {
    expect(qp('<ul><li>a<li>b</ul><p><b>c<p>d').body().innerHTML()).toBe(
      '<ul><li>a</li><li>b</li></ul><p><b>c</b></p><p><b>d</b></p>',
    );
  });

  it('takes a declaration or a feed root for XML, and all else for HTML', () => {
    const xml = ['<?xml version="1.0"?><a/>', '\uFEFF\n<?xml version="1.0"?><a/>', '<!-- <p> --><rss/>', '<feed/>'];
    expect(xml.map(typeOf)).toEqual(['xml', 'xml', 'xml', 'xml']);
    expect(typeOf(Buffer.from('\uFEFF<rdf:RDF xmlns:rdf="r"/>', 'utf16le'))).toBe('xml');
    expect(['<a/>', '<feedback/>', '', 'words'].map(typeOf)).toEqual(['html', 'html', 'html', 'html']);
    expect(htmlqp('<?xml version="1.0"?><a/>').tag()).toBe('html');
  });

  it('starts from stubs that no earlier page has changed', () => {
    for (const stub of [HTML_STUB, HTML5_STUB]) {
      qp(stub, 'body').append('<p>used</p>');
      expect(qp(stub, 'body').html()).toBe('<body></body>');
      expect(qp(stub, 'title').text()).toBe('Untitled');
    }
    expect(qp(HTML5_STUB).toBuffer().toString()).toBe(HTML5_STUB);
    expect(qp(HTML_STUB, { type: 'xml' }).ns()).toBe('http://www.w3.org/1999/xhtml');
  });

  it('names the right call for a path or an address', () => {
    for (const path of ['page.html', './data', '/etc/hosts', 'C:\\feeds\\a', 'my feed.xml']) {
      expectError(() => qp(path), 'ARGUMENT', 'qp.file(path)');
    }
    expectError(() => qp('https://example.org/'), 'ARGUMENT', 'await qp.fetch(url)');
    expect(qp.fragment('https://example.org/').text()).toBe('https://example.org/');
  });

  it('checks its arguments', () => {
    expectError(() => qp(5 as never), 'ARGUMENT', 'markup, bytes, nodes or a selection');
    expectError(() => qp(Promise.resolve('') as never), 'ARGUMENT', 'await');
    expectError(() => qp('', { forgivng: true } as never), 'ARGUMENT', 'Did you mean "forgiving"');
    expectError(() => qp('', { whiteSpace: 'no' } as never), 'ARGUMENT', 'preserve, strip, collapse');
    expectError(() => qp('', { type: 'htm' }), 'ARGUMENT', 'no loader');
    expectError(() => qp('', { outputEncoding: 'klingon' }), 'ENCODING', 'klingon');
    expectError(() => qp([qp('<p>').get(0), qp('<p>').get(0)]), 'ARGUMENT', 'one document');
  });

  it("works on the user's own nodes, and shares a selection's document", () => {
    const document = new DOMParser().parseFromString('<a><b/><b/></a>', 'text/xml');
    qp(document, 'b').attr('n', (index) => index);
    qp(document.getElementsByTagName('b')).last().text('x');
    qp(qp(document), 'a').append('<c/>');
    expect(document.toString()).toBe('<a><b n="0"/><b n="1">x</b><c/></a>');
  });

  it('builds a document from nothing', () => {
    const list = qp(null, { type: 'xml' }).append('<users/>').top().append('<user/>');
    expect(list.xml()).toBe('<?xml version="1.0" encoding="UTF-8"?>\n<users><user/></users>\n');
    expect(qp().append('<!doctype html><html><body>x</body></html>').html()).toBe(
      '<!DOCTYPE html><html><head></head><body>x</body></html>',
    );
    expectError(() => list.after('<second/>'), 'STATE', 'one root element');
  });

  it('loads fragments without adding to them', () => {
    const rows = qp.fragment('<tr><td>1</td></tr><tr><td>2</td></tr>');
    expect(rows.find('td').addClass('n').top().html()).toBe(
      '<tr><td class="n">1</td></tr><tr><td class="n">2</td></tr>',
    );
    expect(qp.fragment('a <B/> c', { type: 'xml' }).append('<D/>').toBuffer().toString()).toBe('a <B/> c<D/>');
    expect(qp.fragment('<a href="x">y</a>').attr('href')).toBe('x');
    expect(qp.fragment().html()).toBe('');
  });

  it('is strict about XML unless asked to forgive', () => {
    const broken = '<rss>\n<title>a & b&nbsp;</title><item></rss>';
    expectError(() => qp(broken), 'PARSE', 'line 2');
    expect(qp(broken, 'title', { forgiving: true }).text()).toBe('a & b\u00A0');
    expect(qp('<!DOCTYPE p [<!ENTITY t "world">]><p>Hello &t;</p>', { type: 'xml' }).text()).toBe('Hello world');
  });

  it('keeps to its limits', () => {
    expectError(() => qp('<div>'.repeat(100_000)), 'LIMIT', 'maxDepth');
    expectError(() => qp('<p>éé', { limits: { maxBytes: 6 } }), 'LIMIT', 'maxBytes');
    expectError(() => qp('<p>', 'p', { limits: { maxDepth: 4 } }).append('<i>'.repeat(9)), 'LIMIT', 'maxDepth');
    const deep = qp('<i>'.repeat(12_000), { limits: { maxDepth: Infinity } });
    expect(deep.deepest().parents().length).toBe(12_001);
    expect(deep.toDocument().find('i').first().html()).toHaveLength(7 * 12_000);
  });

  it('decodes bytes by their own label, or by the option', () => {
    const page = qp(Buffer.from('<meta charset="windows-1251"><p>\xc4\xe0', 'latin1'));
    expect([page.find('p').text(), page.getOptions().encoding]).toEqual(['Да', 'windows-1251']);
    expect(qp(new Uint8Array([0x82, 0xa0]).buffer, { encoding: 'shift_jis' }).text()).toBe('あ');
  });

  it('drops or folds white space on request, and never the space between words', () => {
    const xml = '<a>\n <b>x  y</b>\n <c>t <d/> <d/></c><e xml:space="preserve"> </e></a>';
    const read = (whiteSpace) => qp(xml, { type: 'xml', whiteSpace }).innerXML();
    expect(read('strip')).toBe('<b>x  y</b><c>t <d/> <d/></c><e xml:space="preserve"> </e>');
    expect(read('collapse')).toContain('<b>x y</b>');
    expect(read('preserve')).toContain('\n <b>');
    const html = '<ul>\n<li> <b>a</b>\n <i>b</i> </li>\n</ul><pre> a\n  b</pre>';
    expect(qp(html, 'body', { whiteSpace: 'collapse' }).innerHTML()).toBe(
      '<ul><li><b>a</b> <i>b</i></li></ul><pre> a\n  b</pre>',
    );
  });

  it('hands other types to their loader, with its options', () => {
    expect(qp('{"name":"Ada"}', 'name', { type: 'json' }).text()).toBe('Ada');
    expect(qp('a|b\n1|2', 'b', { type: 'csv', delimiter: '|' }).text()).toBe('2');
    expect(qp.fragment('{"name":"Ada"}', { type: 'json' }).text()).toBe('Ada');
  });
});

describe('qp.file', () => {
  it('reads a path or a file URL, and names it in positions and errors', () => {
    const folder = tempFolder({ 'a.xml': '<A>\n  <Item/></A>', 'bad.xml': '<a><b></a>' });
    const file = join(folder, 'a.xml');
    expect(qp.file(file, 'Item').sourcePosition()).toEqual({ file, line: 2, column: 3 });
    expect(qp.file(pathToFileURL(file)).tag()).toBe('A');
    expectError(() => qp.file(join(folder, 'bad.xml')), 'PARSE', 'bad.xml:1:');
    expectError(() => qp.file(join(folder, 'none.html')), 'FILE_NOT_FOUND', 'none.html');
    expectError(() => qp.file('http://127.0.0.1/a'), 'ARGUMENT', 'qp.fetch');
  });
});

describe('qp.fetch', () => {
  it("follows the header's type and charset, and remembers where it ended up", async () => {
    const body = Buffer.from('<?xml version="1.0"?><html><a href="next">\xe9<br></a>', 'latin1');
    const server = await startServer({
      '/old': redirect('/dir/page'),
      '/dir/page': { headers: { 'content-type': 'text/html; charset=iso-8859-1' }, body },
      '/data': { headers: { 'content-type': 'application/xml' }, body: '<Root/>' },
    });
    const link = await qp.fetch(server.url('/old'), 'a', { headers: { 'x-test': '1' } });
    expect([link.text(), link.absoluteLinks().attr('href')]).toEqual(['é', server.url('/dir/next')]);
    expect(server.requests[0].headers['x-test']).toBe('1');
    expect((await qp.fetch(server.url('/data'))).tag()).toBe('Root');
    await expect(qp.fetch(server.url('/missing'))).rejects.toMatchObject({ code: 'FETCH' });
  });
});

describe('with rows', () => {
  const page = () => qp(HTML5_STUB, 'body', { db: connect(':memory:') });
  const fill = (body) => body.queryInto("SELECT 'é<' AS a UNION ALL SELECT ''", [], '<p class="a"/>');

  it('writes pending rows in UTF-8 without making nodes of them', () => {
    const body = fill(page());
    expect(body.top().toBuffer().toString()).toContain('<body><p class="a">é&lt;</p><p class="a"></p></body>');
    expect(body.nodes[0].firstChild.nodeType).toBe(8);
  });

  it('shows them to everything else', () => {
    expect(fill(page()).contents().tag()).toBe('p');
    expect(fill(page()).toBuffer({ encoding: 'us-ascii' }).toString()).toContain('<p class="a">&#233;&lt;</p>');
    expect(qp.fragment().append(fill(page())).text()).toBe('é<');
    expect(fill(page()).top().toDocument().find('p').length).toBe(2);
  });

  it('never lets a raw node see a placeholder', () => {
    const reach = [
      (body) => body.get(0),
      (body) => body.document().getElementsByTagName('body')[0],
      (body) => body.map((_, node) => ({ node })).get(0).node,
      ...['each', 'filter', 'append', 'addClass', 'css'].map((method) => (body) => {
        let kept: unknown;
        const keep = (...given) => {
          kept = given.at(-1);
        };
        body[method](...(method === 'css' ? ['color', keep] : [keep]));
        return kept;
      }),
    ];
    for (const nodeOf of reach) {
      const body = page();
      const node = nodeOf(body);
      fill(body);
      expect(node.firstChild.nodeName).toBe('p');
    }
  });
});

it('loads a file as its extension says, and checks the options of a built-in loader', () => {
  const file = join(tempFolder({ 'a.CSV': 'name\nAda' }), 'a.CSV');
  expect(qp.file(file, 'name').text()).toBe('Ada');
  expect(() => qp.file(file, { type: 'csv', headers: false } as never)).toThrow('Did you mean "header"?');
});

it('writes forgiven names with undeclared prefixes so that they read back', () => {
  const xml = qp('<r><dc:creator my:a="1"/></r>', { type: 'xml', forgiving: true }).find('dc|creator').xml();
  expect(xml).toBe('<dc:creator xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:my="urn:undeclared:my" my:a="1"/>');
});

it('holds a doctype as xmldom writes it, and refuses a malformed one', () => {
  const markup = '<!DOCTYPE r SYSTEM "r.dtd"><r/>';
  expect(String(qp(markup, { type: 'xml' }).document())).toBe(markup);
  expect(() => qp(markup.replaceAll('"', ''), { type: 'xml' })).toThrow('the DOCTYPE is malformed');
});

it("loads a value as JSON, keeps a lone empty CSV field, and takes QueryPath's XPath options", () => {
  const csv = qp([{ a: '' }, { a: '1' }], { type: 'json' }).serialize('csv');
  expect(qp(csv, { type: 'csv' }).serialize('json')).toBe('[{"a":""},{"a":"1"}]');
  const options = { namespace_prefix: 'z', namespace_uri: 'urn:p' };
  expect(qp('<r xmlns="urn:p"><c/></r>', { type: 'xml' }).xpath('//z:c', options).length).toBe(1);
});
