import { describe, expect, it } from 'vitest';
import { qp } from '../../../src/rowloom.js';
import { expectError } from '../errors.js';

const PAGE =
  '<div id="d"><ul id="u"><li id="a" class="x">1</li><li id="b">2<b id="e"></b></li>t<!--c--><li id="c" class="x y">3</li></ul>' +
  '<ol id="o"><li id="f">10</li></ol></div>';
const $ = (selector?: string) => qp(PAGE, selector);
const ids = (selection) => [...selection].map((one) => one.attr('id') ?? one.tag()).join(' ');

describe('finding', () => {
  it('leaves a selection as it was, except in findInPlace', () => {
    const list = $('ul');
    const copy = list.branch();
    expect([ids(list.find('li')), ids(list)]).toEqual(['a b c', 'u']);
    expect(list.findInPlace('.x')).toBe(list);
    expect([ids(list), ids(list.end()), ids(copy), ids(copy.branch('b'))]).toEqual(['a c', 'u', 'u', 'e']);
  });

  it('can match the root from the top only', () => {
    const tree = qp('<n id="1"><n id="2"><n id="3"/></n></n>', { type: 'xml' });
    expect([tree.find('n'), tree.find('> n'), tree.root().find('n')].map(ids)).toEqual(['1 2 3', '2', '2 3']);
    expect(ids(tree.find('#3').top('n:first'))).toBe('1');
  });

  it('reaches the parts of a page', () => {
    expect([$('b').head(), $('b').body(), $('b').root(), $('b').top()].map(ids)).toEqual([
      'head',
      'body',
      'html',
      'html',
    ]);
    expect(ids(qp.fragment('x<i></i><b></b>').root())).toBe('i b');
  });

  it('combines selections in document order', () => {
    const item = $('#c');
    expect(ids(item.add('#a, #c').add(item.parent()))).toBe('u a c');
    expect(ids($('ul').children('.x').andSelf())).toBe('u a c');
    expect(ids(item.setMatches(item.siblings().get()))).toBe('a b');
    expect($().end().length).toBe(0);
    expectError(() => item.add($('#a')), 'ARGUMENT', "this selection's document");
  });
});

describe('traversal', () => {
  it.each([
    ['ul', 'children', [], 'a b c'],
    ['ul, ol', 'children', [':not(.x)'], 'b f'],
    ['ul, ol', 'firstChild', [], 'a f'],
    ['ul, ol', 'lastChild', [], 'c f'],
    ['div', 'deepest', [], 'e'],
    ['ol, #b', 'deepest', [], 'e f'],
    ['#b', 'siblings', [], 'a c'],
    ['#a, #b, ol', 'siblings', [], 'u a b c'],
    ['li', 'parent', [], 'u o'],
    ['b', 'parent', ['ul'], 'u'],
    ['html', 'parent', [], ''],
    ['b', 'parents', [], 'b u d body html'],
    ['b, #f', 'parents', ['[id]'], 'o b u d'],
    ['b', 'parentsUntil', ['div'], 'b u'],
    ['b, li', 'closest', ['li'], 'a b c f'],
    ['#b', 'next', [], 'c'],
    ['#a', 'next', ['.y'], 'c'],
    ['li', 'prev', [], 'a b'],
    ['#c', 'prev', ['.x'], 'a'],
    ['#a, #b', 'nextAll', [], 'b c'],
    ['#c', 'prevAll', [], 'b a'],
    ['#a', 'nextUntil', ['.y'], 'b'],
    ['#c', 'prevUntil', ['#none', '.x'], 'a'],
    ['li', 'filter', ['.x'], 'a c'],
    ['li', 'filter', [(index) => index > 2], 'f'],
    ['li', 'filterCallback', [(index) => (index === 0 ? false : undefined)], 'b c f'],
    ['li', 'filterLambda', [(_, node) => node.textContent === '3'], 'c'],
    ['li', 'filterPreg', [/1/g], 'a f'],
    ['li', 'not', ['.x'], 'b f'],
    ['li, ul, ol', 'has', ['b'], 'u b'],
    ['ul, ol', 'has', [(_, node) => node.textContent === '10'], 'o'],
    ['li', 'eq', [-2], 'c'],
    ['li', 'eq', [9], ''],
    ['li', 'first', [], 'a'],
    ['li', 'last', [], 'f'],
    ['li', 'slice', [1, 2], 'b c'],
    ['li', 'slice', [-2], 'c f'],
    ['li', 'even', [], 'b f'],
    ['li', 'odd', [], 'a c'],
  ])('%s .%s(%s) gives "%s"', (selector, method, given, expected) => {
    expect(ids($(selector)[method](...given))).toBe(expected);
  });

  it('tests each sibling once, however many are selected', () => {
    const items = qp(`<ul>${'<li>'.repeat(500)}`, 'li');
    for (const method of ['next', 'prev', 'nextUntil']) {
      let calls = 0;
      items[method](() => ++calls < 0);
      expect(calls).toBe(499);
    }
  });

  it('tells the kinds of node apart', () => {
    const kinds = (one) => [one.isElement(), one.isText(), one.isCDATA(), one.isComment()].map(Number).join('');
    const nodes = qp('<a><b/>t<![CDATA[c]]><!--d--></a>', { type: 'xml' }).contents();
    expect([...nodes].map(kinds)).toEqual(['1000', '0100', '0110', '0001']);
  });
});

describe('questions', () => {
  it('counts and finds places', () => {
    const items = $('li');
    expect([items.size(), items.count(), $().count('.x'), items.eq(2).index()]).toEqual([4, 4, 2, 2]);
    expect([items.index(items.get(3)), items.index('.y'), items.index(items.top())]).toEqual([3, 2, -1]);
    expect([items.get(9), items.get(-1).nodeName, items.toArray().length]).toEqual([null, 'li', 4]);
  });

  it('has is for any, and matches for all', () => {
    expect([$('li').is('.x'), $('li').matches('.x'), $('li').matches('[id]'), $('q').matches('q')]).toEqual([
      true,
      false,
      true,
      false,
    ]);
    const strictly = ['li#c.y.x', 'li#c.x', 'li.x.y', '[id][class]'].map((selector) => $('#c').matches(selector, true));
    expect(strictly).toEqual([true, false, false, true]);
    expectError(() => $('#c').matches('ul > li', true), 'SELECTOR', 'does not describe one element');
  });

  it('knows what contains what', () => {
    const page = $();
    const bold = page.find('b');
    expect([page.find('ul').contains(bold), page.find('ol').contains(bold), bold.contains(bold)]).toEqual([
      true,
      false,
      false,
    ]);
    expect([page.contains(bold), page.contains(bold.remove())]).toEqual([true, false]);
  });

  it('gives lines of the source only, not of inserted markup', () => {
    const page = qp('<p>\n\n  <a>x</a>');
    expect(page.find('a').append('<i/>').find('i').sourcePosition()).toMatchObject({ line: 3, column: 3 });
    expect(page.create('<i/>').sourcePosition()).toBeNull();
  });
});

describe('callbacks', () => {
  it('stops each at false', () => {
    const seen = [];
    $('li').eachLambda((index, node) => seen.push(`${index}${node.getAttribute('id')}`) < 2);
    expect(seen).toEqual(['0a', '1b']);
  });

  it('maps to values or to a selection', () => {
    const values = $('li').map((index) => [null, 0, ['a', 'b'], undefined][index]);
    expect([values.length, values.get(), values.get(-1), [...values]]).toEqual([3, [0, 'a', 'b'], 'b', [0, 'a', 'b']]);
    expect(ids($('li').map((_, node) => node.parentNode))).toBe('u o');
    expect($('q').map(String).get()).toEqual([]);
  });

  it('sorts the selection, and the document on request', () => {
    const descending = (a, b) => b.textContent - a.textContent;
    const items = $('li');
    expect([ids(items.sort(descending)), ids(items.top('li'))]).toEqual(['f c b a', 'a b c f']);
    expect(ids(items.sort(descending, true).top('ul > li'))).toBe('f c b a');
  });
});
