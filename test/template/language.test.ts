import { describe, expect, it } from 'vitest';
import { registerFormatter, template, trusted } from '../../src/template/exports.js';

const one = (markup, row, options?) => template(markup, options).render([row]);

describe('slots', () => {
  it.each([
    ['replaces the sample', '<p class="x a">old <b>text</b></p>', { a: '<b>&' }, '<p class="x a">&lt;b&gt;&amp;</p>'],
    ['ignores case', '<p class="firstName"/>', { firstname: 1 }, '<p class="firstName">1</p>'],
    ['prefers an exact match', '<p class="A b"/>', { a: 1, b: 2 }, '<p class="A b">2</p>'],
    [
      'skips a wrapper',
      '<div class="a"><i class="b"/></div>',
      { a: 1, b: 2 },
      '<div class="a"><i class="b">2</i></div>',
    ],
    ['skips one around a directive', '<p class="a"><i row-if="a">x</i></p>', { a: 1 }, '<p class="a"><i>x</i></p>'],
    ['leaves NULL empty', '<p class="a">x</p>', { a: null }, '<p class="a"></p>'],
    [
      'shows 0 and false',
      '<i class="a"/><i class="b"/>',
      { a: 0, b: false },
      '<i class="a">0</i><i class="b">false</i>',
    ],
    ['shows big integers', '<i class="a"/>', { a: 2n ** 63n - 1n }, '<i class="a">9223372036854775807</i>'],
    ['shows dates', '<i class="a"/>', { a: new Date(0) }, '<i class="a">1970-01-01T00:00:00Z</i>'],
    [
      'shows blobs',
      '<i class="a"/><i class="b"/>',
      { a: Buffer.from('é'), b: Buffer.of(255) },
      '<i class="a">é</i><i class="b">ff</i>',
    ],
    [
      'takes .class and #id keys',
      '<i class="a"/><i id="b"/>',
      { '.a': 1, '#b': 2 },
      '<i class="a">1</i><i id="b">2</i>',
    ],
    ['fills src', '<img class="a" src="x" alt="">', { a: '/a.png' }, '<img class="a" src="/a.png" alt="">'],
    ['drops a sample src for NULL', '<img class="a" src="x">', { a: null }, '<img class="a">'],
    [
      'keeps fallback content',
      '<audio class="a">no</audio>',
      { a: 'a.mp3' },
      '<audio class="a" src="a.mp3">no</audio>',
    ],
    ['fills value', '<input class="a">', { a: '"' }, '<input class="a" value="&quot;">'],
    ['fills content', '<meta class="a">', { a: 'b' }, '<meta class="a" content="b">'],
    ['fills href', '<link class="a">', { a: '/b' }, '<link class="a" href="/b">'],
    [
      'fills datetime too',
      '<time class="a"/>',
      { a: '2026-05-01' },
      '<time class="a" datetime="2026-05-01">2026-05-01</time>',
    ],
    [
      'starts with a row',
      '<tr class="a"><td class="b"/></tr>',
      { a: 1, b: 2 },
      '<tr class="a"><td class="b">2</td></tr>',
    ],
    ['starts with an option', '<option class="a"/>', { a: 1 }, '<option class="a">1</option>'],
    ['keeps a first line feed', '<pre class="a"/>', { a: '\nx' }, '<pre class="a">\n\nx</pre>'],
    ['takes trusted markup', '<p class="a"/>', { a: trusted('<b>x') }, '<p class="a"><b>x</b></p>'],
    [
      'keeps trusted markup text in a title',
      '<title class="a"/>',
      { a: trusted('<b>') },
      '<title class="a">&lt;b&gt;</title>',
    ],
    [
      'keeps a fixed script',
      '<script row-if="a">1<2</script><p class="a"/>',
      { a: 1 },
      '<script>1<2</script><p class="a">1</p>',
    ],
    [
      'keeps a script with a bound attribute',
      '<script row-attr-data-a="a">1<2</script>',
      { a: 1 },
      '<script data-a="1">1<2</script>',
    ],
  ])('%s', (_, markup, row, expected) => {
    expect(one(markup, row)).toBe(expected);
  });

  it('takes any iterable, with a column for every key of any row', () => {
    function* rows() {
      yield { a: 1 };
      yield { b: 2 };
    }
    expect(template('<i class="a">x</i><b class="b">x</b>').render(rows())).toBe(
      '<i class="a">1</i><b class="b"></b><i class="a"></i><b class="b">2</b>',
    );
    expect(template('<i class="a"/>').render([])).toBe('');
  });

  it('renders a whole page', () => {
    expect(one('<!doctype html><title row-text="a"></title><p class="a"/>', { a: 1 })).toBe(
      '<!DOCTYPE html><html><head><title>1</title></head><body><p class="a">1</p></body></html>',
    );
  });

  it('is cached', () => {
    expect(template('<p class="a"/>')).toBe(template('<p class="a"/>'));
    expect(template('<p class="a"/>')).not.toBe(template('<p class="a"/>', { locale: 'de' }));
  });
});

describe('directives', () => {
  it.each([
    ['<p class="b" row-text="a"/>', { a: 1, b: 2 }, '<p class="b">1</p>'],
    ['<p row-text="{{{a}}} and {b}."/>', { a: '<', b: null }, '<p>{&lt;} and .</p>'],
    ['<a href="#" row-attr-href="a" id="i"/>', { a: '/x?a&b' }, '<a href="/x?a&amp;b" id="i"></a>'],
    ['<a href="#" row-attr-href="/x/{a}"/>', { a: null }, '<a></a>'],
    ['<a row-attr-href="/x/{a}?q={a}"/>', { a: 'é /&' }, '<a href="/x/%C3%A9%20%2F%26?q=%C3%A9%20%2F%26"></a>'],
    ['<a row-attr-href="/{a}/{b}"/>', { a: '', b: 'example.com' }, '<a></a>'],
    ['<a row-attr-title="by {a}"/>', { a: 'é /' }, '<a title="by é /"></a>'],
    ['<input row-attr-checked="a" row-attr-disabled="b" disabled>', { a: 1, b: 0 }, '<input checked="">'],
    ['<p class="x" row-attr-class="is-{a}"/>', { a: 'new' }, '<p class="x is-new"></p>'],
    ['<p class="x" row-attr-class="a"/><p row-attr-class="a"/>', { a: null }, '<p class="x"></p><p></p>'],
    ['<svg row-attr-viewBox="a"/>', { a: '0 0 1 1' }, '<svg viewBox="0 0 1 1"></svg>'],
    ['<p row-static><i class="a">x</i></p><i class="a"/>', { a: 1 }, '<p><i class="a">x</i></p><i class="a">1</i>'],
    ['<i class="a"/><i class="a" row-mock>x</i>', { a: 1 }, '<i class="a">1</i>'],
    [
      '<i row-each="a" class="value"/>',
      { a: '[1,"<",null]' },
      '<i class="value">1</i><i class="value">&lt;</i><i class="value"></i>',
    ],
    [
      '<i row-each="a" row-text="value"/>',
      { a: '[9007199254740993, 1.00000000000000000001]' },
      '<i>9007199254740993</i><i>1.00000000000000000001</i>',
    ],
    ['<i row-each="a" row-text="{x}{y}{b}"/>', { a: [{ x: 1 }, { x: 2, b: 3 }], y: '-' }, '<i>1-</i><i>2-3</i>'],
    ['<i row-each="a" row-if="value" row-text="value"/>', { a: [0, 1] }, '<i>1</i>'],
    [
      '<p row-each="a"><i row-each="value" row-text="value"/></p>',
      { a: [[1, 2], [3]] },
      '<p><i>1</i><i>2</i></p><p><i>3</i></p>',
    ],
    [
      '<ul class="a"><li row-each="a" row-text="value"/></ul>',
      { a: [1, 2] },
      '<ul class="a"><li>1</li><li>2</li></ul>',
    ],
    ['<i row-each="a"/><i row-each="b"/>', { a: null, b: '' }, ''],
    ['<li class="a"/>', { a: [1, 2] }, '<li class="a">1</li><li class="a">2</li>'],
    [
      '<p class="a"><i class="n"/></p><i class="n"/>',
      { n: 1, a: { n: 2 } },
      '<p class="a"><i class="n">2</i></p><i class="n">1</i>',
    ],
    [
      '<p class="a"><i class="b"/></p>',
      { a: [{ b: [1, 2] }, { b: [] }] },
      '<p class="a"><i class="b">1</i><i class="b">2</i></p><p class="a"></p>',
    ],
  ])('%s', (markup, row, expected) => {
    expect(one(markup, row)).toBe(expected);
  });

  it('row-if drops NULL, empty text, 0, false and empty lists', () => {
    const test = template('<b row-if="a"/><i row-if="!a"/>');
    for (const a of [null, undefined, '', 0, 0n, false, [], '[]']) expect(test.render([{ a }])).toBe('<i></i>');
    for (const a of ['0', ' ', -1, true, [0], '[0]']) expect(test.render([{ a }])).toBe('<b></b>');
  });

  it('row-if-changed looks at the row before, and starts anew with each list and each render', () => {
    const groups = template('<b row-if-changed="a" row-text="a"/>');
    const rows = [null, null, 1, 1, 2, 1].map((a) => ({ a }));
    expect(groups.render(rows)).toBe('<b></b><b>1</b><b>2</b><b>1</b>');
    expect(groups.render([{ a: 1 }])).toBe('<b>1</b>');
    const inner = template('<i row-each="a" row-if-changed="value" row-text="value"/>');
    expect(inner.render([{ a: [1, 1] }, { a: [1] }])).toBe('<i>1</i><i>1</i>');
  });
});

describe('formats', () => {
  const shown = (format, a, options?) => one(`<p row-text="a" row-format="${format}"/>`, { a }, options).slice(3, -4);

  it.each([
    ['date', '2026-05-01T23:30:00Z', {}, 'May 1, 2026'],
    ['date', '2026-05-01 23:30:00', { timeZone: 'Asia/Tokyo', locale: 'de' }, '2. Mai 2026'],
    ['date', '2026-05-01', { timeZone: 'America/Los_Angeles' }, 'May 1, 2026'],
    ['date', 86_400, {}, 'January 2, 1970'],
    ['date', '2026-02-30', {}, '2026-02-30'],
    ['date', 'soon', {}, 'soon'],
    ['date', null, {}, ''],
    ['datetime', '2026-05-01T23:30:00+02', { locale: 'en-GB' }, '1 May 2026 at 21:30'],
    ['iso', '2026-05-01 23:30', {}, '2026-05-01T23:30:00Z'],
    ['rfc822', '2026-05-01T23:30:00Z', {}, 'Fri, 01 May 2026 23:30:00 GMT'],
    ['number', 0.1 + 0.2, {}, '0.3'],
    ['number', 1234567.5, { locale: 'de' }, '1.234.567,5'],
    ['number', 9007199254740993n, {}, '9,007,199,254,740,993'],
    ['number', '12345678901234567890.12', {}, '12,345,678,901,234,567,890.12'],
  ])('%s of %s', (format, value, options, expected) => {
    expect(shown(format, value, options)).toBe(expected);
  });

  it("leaves a time's datetime for machines", () => {
    expect(one('<time class="a" row-format="date"/>', { a: 0 })).toBe(
      '<time class="a" datetime="1970-01-01T00:00:00Z">January 1, 1970</time>',
    );
  });

  it("takes the user's own, whose result is text unless trusted", () => {
    registerFormatter('tag', (value) => `<${value}>`);
    expect(shown('tag', 'b')).toBe('&lt;b&gt;');
    registerFormatter('tag', (value) => trusted(`<${value}/>`));
    expect(shown('tag', 'b')).toBe('<b></b>');
    expect(shown('zone', 1, { timeZone: 'Asia/Tokyo', formatters: { zone: (_, { timeZone }) => timeZone } })).toBe(
      'Asia/Tokyo',
    );
  });
});

describe('XML templates', () => {
  const xml = (markup, row) => one(`<?xml version="1.0"?>\n${markup}`, row);

  it('keep case and namespaces, and close empty elements', () => {
    const markup =
      '<Entry xmlns:x="urn:x"><x:link row-attr-x:href="a"/><link row-text="a"/><pubDate row-text="b"/></Entry>';
    expect(xml(markup, { a: '/a', b: null })).toBe(
      '<Entry xmlns:x="urn:x"><x:link x:href="/a"/><link>/a</link><pubDate/></Entry>',
    );
  });

  it('never hold a forbidden character', () => {
    expect(xml('<a row-text="a" row-attr-b="a"/>', { a: '\0\b\uFFFF\uD800\n' })).toBe('<a b="����&#10;">����\n</a>');
  });

  it('carry HTML escaped where feeds do, and as XHTML elsewhere', () => {
    const row = { a: '<b onclick="x">a<br>' };
    expect(xml('<description row-html="a"/>', row)).toBe('<description>&lt;b&gt;a&lt;br&gt;&lt;/b&gt;</description>');
    expect(xml('<c type="html" row-html="a"/>', row)).toBe('<c type="html">&lt;b&gt;a&lt;br&gt;&lt;/b&gt;</c>');
    expect(xml('<c row-html="a"/>', row)).toBe('<c><b xmlns="http://www.w3.org/1999/xhtml">a<br/></b></c>');
  });
});

it('shows money with two decimals, and a long decimal exactly', () => {
  const price = template('<b class="n" row-format="money"/>');
  expect(
    price
      .render([{ n: 1234.5 }, { n: '12345678901234567890.1' }])
      .replace(/<[^>]*>/g, ' ')
      .trim(),
  ).toBe('1,234.50  12,345,678,901,234,567,890.10');
});

it('says why a <select> is no slot, and how to set an attribute', () => {
  expect(() => template('<select class="size"/>').render([{ size: 'M' }])).toThrow('row-attr-selected on its options');
  expect(() => template('<a row-href="link"/>')).toThrow('write "row-attr-href"');
});

it('reads each row before an iterator fills its object again', () => {
  function* counting(row = { a: 0 }) {
    for (; row.a < 2; row.a++) yield row;
  }
  expect(template('<i row-text="a"/>').render(counting())).toBe('<i>0</i><i>1</i>');
});

it('drops a link whose value would climb out of its folder', () => {
  const links = template('<a row-attr-href="/a/{v}/b"/><a row-attr-href="/a/{v}.png?q=/{v}"/>');
  expect(links.render([{ v: '..' }])).toBe('<a></a><a href="/a/...png?q=/.."></a>');
});
