import { afterEach, describe, expect, it, vi } from 'vitest';
import { template } from '../../src/template/exports.js';

const shown = (format, value, options?) =>
  template(`<template row-text="v" row-format="${format}"/>`, options)
    .render([{ v: value }])
    .replace(/\u202f|&nbsp;/g, ' ');

afterEach(() => vi.useRealTimers());

it.each([
  ['currency USD', 1234.5, '$1,234.50'],
  ['currency usd 0', '1234.50', '$1,235'],
  ['currency JPY', 1200n, '¥1,200'],
  ['currency USD', -0.001, '$0.00'],
  ['currency USD', '12345678901234567890.12', '$12,345,678,901,234,567,890.12'],
  ['currency USD', 'free', 'free'],
  ['number 2', 3, '3.00'],
  ['number 0', 1234.5, '1,235'],
  ['percent', 0.256, '26%'],
  ['percent 1', '0.256', '25.6%'],
  ['compact', 1_250_000, '1.3M'],
  ['bytes', 1, '1 byte'],
  ['bytes', 999_990, '1 MB'],
  ['bytes', Buffer.alloc(1500), '1.5 kB'],
  ['duration', 205.4, '3:25'],
  ['duration', 3599.6, '1:00:00'],
  ['duration', -5, '-0:05'],
  ['duration long', 3660, '1 hour, 1 minute'],
  ['duration short', 0, '0 sec'],
  ['time', '2026-05-01 14:30:00', '2:30 PM'],
  ['time medium', '09:05:07', '9:05:07 AM'],
  ['time', '09:05:07.5', '9:05 AM'],
  ['time', '2026-05-01', '2026-05-01'],
  ['date medium', '2026-12-01', 'Dec 1, 2026'],
  ['date month', '2026-05', 'May 2026'],
  ['date month', '2026-13', '2026-13'],
  ['plural track|tracks', 1, 'track'],
  ['plural track|tracks', '0', 'tracks'],
  ['plural |s', 1n, ''],
])('%s shows %s as %s', (format, value, expected) => {
  expect(shown(format, value)).toBe(expected);
});

it('follows the locale and the time zone', () => {
  expect(shown('currency EUR', 1234.5, { locale: 'de' })).toBe('1.234,50 €');
  expect(shown('time', '2026-05-01 14:30', { locale: 'de', timeZone: 'Asia/Tokyo' })).toBe('23:30');
  expect([1, 3, 5, 1.5].map((n) => shown('plural a|b|c|d', n, { locale: 'ru' }))).toEqual(['a', 'b', 'c', 'd']);
  expect([1, 2, 1e6].map((n) => shown('plural a|b', n, { locale: 'fr' }))).toEqual(['a', 'b', 'b']);
});

it('tells elapsed time, and a bare day by the calendar of the time zone', () => {
  vi.useFakeTimers({ now: new Date('2026-05-10T23:00:00Z') });
  const times = ['2026-05-10 23:00', '2026-05-10 22:00:10', '2026-05-09 22:00', '2026-06-01 00:00', '2024-05-01'];
  expect(times.map((time) => shown('relative', time))).toEqual([
    'now',
    '1 hour ago',
    '1 day ago',
    'in 3 weeks',
    '2 years ago',
  ]);
  expect(shown('relative', '2026-05-10')).toBe('today');
  expect(shown('relative', '2026-05-10', { timeZone: 'Asia/Tokyo' })).toBe('yesterday');
});

it.each([
  ['currency', 'The format currency takes a code of three letters, as in "currency USD".'],
  ['number x', 'takes a number of decimals from 0 to 20, not "x".'],
  ['date shrot', 'Did you mean "short"?'],
  ['plural track', 'as one|other, not "track"'],
  ['bytes 2', 'takes no argument'],
  ['curency USD', 'Did you mean "currency"?'],
  ['markdown', 'Name its column in row-html'],
])('refuses the format %s', (format, message) => {
  expect(() => shown(format, 1)).toThrow(message);
});

describe('a format in a pattern', () => {
  it('applies to its own value, ahead of row-format', () => {
    const markup =
      '<p row-attr-title="{n:compact}" row-format="money" row-text="{n:number} {n:plural jar|jars}: {sum}"/>';
    expect(template(markup).render([{ n: 1200, sum: 3 }])).toBe('<p title="1.2K">1,200 jars: 3.00</p>');
  });

  it('gives way to a column or a formatter of exactly that name', () => {
    expect(template('<p row-text="{dc:date}"/>').render([{ 'dc:date': 0, dc: 0 }])).toBe('<p>0</p>');
    expect(template('<p row-text="{dc:x:number}"/>').render([{ 'dc:x': 1000 }])).toBe('<p>1,000</p>');
    const formatters = { 'number 2': () => 'mine', wrap: (value, _, mark) => mark + value + mark };
    expect(template('<p row-text="{n:number 2} {n:wrap *}"/>', { formatters }).render([{ n: 1 }])).toBe(
      '<p>mine *1*</p>',
    );
  });

  it('names the part that is wrong', () => {
    expect(() => template('<p row-text="{n:numbr}"/>').render([{ n: 1 }])).toThrow('Did you mean "number"?');
    expect(() => template('<p row-text="{totl:number}"/>').render([{ total: 1 }])).toThrow('Did you mean "total"?');
  });
});

it('aligns the columns of a Markdown table without a style', () => {
  const html = template('<div row-html="text:markdown"/>').render([
    { text: '| a | b | c |\n|-:|:-:|-|\n| 1 | 2 | 3 |' },
  ]);
  expect(html.match(/<t[hd]\b[^>]*>/g).join('')).toBe(
    '<th align="right"><th align="center"><th><td align="right"><td align="center"><td>',
  );
});

it('sanitises Markdown', () => {
  const text = '**Hi** [x](javascript:a()) <b onclick="a()">b</b><script>a()</script>';
  const expected = '<div><p><strong>Hi</strong> [x](javascript:a()) <b>b</b></p>\n</div>';
  expect(template('<div row-format="markdown" row-html="text"/>').render([{ text }])).toBe(expected);
  expect(template('<div row-html="text:markdown"/>').render([{ text }])).toBe(expected);
});

it.each([
  ['\x89PNG\r\n\x1a\n', 'png'],
  ['\xff\xd8\xff\xe0', 'jpeg'],
  ['GIF89a', 'gif'],
  ['RIFF\n\0\0\0WEBP', 'webp'],
  ['\0\0\0\x1cftypmif1\0\0\0\0avif', 'avif'],
  ['<svg onload="a()"/>', null],
  ['', null],
])('shows the blob %j in an img as %s', (start, type) => {
  const photo = Buffer.from(start, 'latin1');
  const src = type ? ` src="data:image/${type};base64,${photo.toString('base64')}"` : '';
  expect(template('<img class="photo" src="x.png"><img row-attr-src="photo">').render([{ photo }])).toBe(
    `<img class="photo"${src}><img${src}>`,
  );
});

it.each(['https://example.com/a', '/covers/1', 'loom.png'])('takes the blob %s in an img as an address', (address) => {
  expect(template('<img class="photo">').render([{ photo: Buffer.from(address) }])).toBe(
    `<img class="photo" src="${address}">`,
  );
});

it('dissolves a <template> that has only directives', () => {
  const markup =
    '<dl><template row-each="all"><dt class="k"/><dd>x</dd></template><template row-if="all"><hr></template></dl><template id="t" row-if="all"></template><template><br></template>';
  expect(template(markup).render([{ all: [{ k: 1 }, { k: 2 }] }])).toBe(
    '<dl><dt class="k">1</dt><dd>x</dd><dt class="k">2</dt><dd>x</dd><hr></dl><template id="t"></template><template><br></template>',
  );
});

it('says what to write for row-else', () => {
  expect(() => template('<p row-else/>')).toThrow('Test the opposite with row-if="!column"');
});
