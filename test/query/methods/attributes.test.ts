import { describe, expect, it } from 'vitest';
import { qp } from '../../../src/rowloom.js';
import { expectError } from '../errors.js';

const select = (markup: string) => qp.fragment(markup).children();

describe('attributes', () => {
  it('reads the first element and writes all', () => {
    const links = select('<a href="1" id="x"></a><a href="2"></a>');
    expect([links.attr(), links.attr('HREF'), links.attr('rel')]).toEqual([{ href: '1', id: 'x' }, '1', null]);
    expect([links.hasAttr('href'), links.hasAttr('id'), links.find('q').hasAttr('id')]).toEqual([true, false, false]);
    links.attr({ id: null, '@click': 'go', href: (_, old) => `/${old}` });
    expect(String(links)).toBe('<a href="/1" @click="go"></a><a href="/2" @click="go"></a>');
    expectError(() => links.attr('href', undefined), 'ARGUMENT', 'The value of href');
  });

  it('removes some, or all but some', () => {
    expect(select('<a b c d></a>').removeAttr('b d').html()).toBe('<a c=""></a>');
    expect(select('<a b c d></a>').removeAllAttrs(['D']).html()).toBe('<a d=""></a>');
  });

  it('reads and writes data attributes', () => {
    const item = select('<p data-user-id="07"></p>').data('isNew', true);
    expect([item.data(), item.data('userId'), item.attr('data-is-new')]).toEqual([
      { userId: '07', isNew: 'true' },
      '07',
      'true',
    ]);
  });
});

describe('classes', () => {
  it('adds, toggles and removes', () => {
    const both = select('<p class=" a\tb a"></p><p></p>').addClass(['b', 'c d']).toggleClass('a d');
    expect(String(both)).toBe('<p class="b c"></p><p class="b c a"></p>');
    expect([both.hasClass('a'), both.hasClass('c b'), both.hasClass('d'), both.classes()]).toEqual([
      true,
      true,
      false,
      ['b', 'c'],
    ]);
    expect(String(both.toggleClass('b', true).removeClass((index) => (index ? 'a' : 'b c')))).toBe(
      '<p></p><p class="b c"></p>',
    );
    expect(String(both.removeClass())).toBe('<p></p><p></p>');
  });
});

describe('styles', () => {
  it('splits only at real semicolons', () => {
    const p = select(`<p style="COLOR:red; /* a;b */ background:url(data:a;b); content:';'; --Gap: 1px"></p>`);
    expect(p.styles()).toEqual({ color: 'red', background: 'url(data:a;b)', content: "';'", '--Gap': '1px' });
    expect([p.css('color'), p.css('top')]).toEqual(['red', null]);
    p.css({ background: null, content: '', fontSize: '2em', color: (_, old) => `dark${old}` });
    expect(p.css()).toBe('--Gap: 1px; font-size: 2em; color: darkred');
  });

  it('keeps fallbacks, and drops an empty attribute', () => {
    expect(select('<p style="top:1px;top:1dvh"></p>').css('left', 0).css()).toBe('top: 1px; top: 1dvh; left: 0');
    expect(select('<p style="top:0"></p>').css('top', null).html()).toBe('<p></p>');
  });

  it('refuses a name or value that would add a declaration', () => {
    const p = select('<p></p>');
    for (const value of ['red; top: 0', '"open', 'a /*', 'a\\', '"a\n;top:0"', 'url(a");top:0;")', 'url(a();top:0;)']) {
      expectError(() => p.css('color', value), 'ARGUMENT', 'one CSS value');
    }
    expectError(() => p.css('a:b;c', 'd'), 'ARGUMENT', 'CSS property');
    expect(p.css('background', 'url("data:a;b")').css('background')).toBe('url("data:a;b")');
  });
});

describe('forms', () => {
  const FORM = `<form><input name="q" value="a&amp;b"><textarea name="t">x\ny</textarea>
    <select name="s"><option> One </option><option value="2">Two</option></select>
    <select name="m" multiple><option>a</option><option>b</option></select>
    <input type="checkbox" name="c" checked><input type="radio" name="r" value="1"><input type="radio" name="r" value="2">
    <input type="submit" name="go"><input name="off" disabled><fieldset disabled><input name="inner"></fieldset></form>`;

  it('reads values as a browser would submit them', () => {
    const form = qp(FORM, 'form');
    expect(['[name=q]', 'textarea', 'select', '[name=m]', 'q'].map((one) => form.find(one).val())).toEqual([
      'a&b',
      'x\ny',
      'One',
      null,
      null,
    ]);
    expect(String(form.formData())).toBe('q=a%26b&t=x%0D%0Ay&s=One&c=on');
  });

  it('sets them', () => {
    const form = qp(FORM, 'form');
    form.find('[name=q], textarea, [name=s]').val(2);
    form.find('[name=m], [name=r], [name=c]').val(['a', 'b', 2]);
    expect(String(form.formData())).toBe('q=2&t=2&s=2&m=a&m=b&r=2');
  });
});

describe('absoluteLinks', () => {
  const BASE = 'https://example.org/a/b';

  it('resolves every kind of link, and leaves the rest', () => {
    const page = qp.fragment(
      '<a href="../c?d">x</a><a href="#top"></a><a href="mailto:a@b"></a><form action=""></form>' +
        '<img src="//cdn.example/i" srcset="i,1.png 1x,/j.png 2x, k.png">',
    );
    expect(page.absoluteLinks(BASE).html()).toBe(
      '<a href="https://example.org/c?d">x</a><a href="#top"></a><a href="mailto:a@b"></a><form action=""></form>' +
        '<img src="https://cdn.example/i" srcset="https://example.org/a/i,1.png 1x,https://example.org/j.png 2x, https://example.org/a/k.png">',
    );
  });

  it('honours <base> and xml:base', () => {
    expect(qp('<base href="x/"><a href="y">', { url: BASE }).absoluteLinks().find('a').attr('href')).toBe(
      'https://example.org/a/x/y',
    );
    const feed = qp(
      '<feed xml:base="https://example.org/f/"><e xml:base="g/" action="keep"><link href="h"/></e></feed>',
    ).absoluteLinks();
    expect([feed.find('link').attr('href'), feed.find('e').attr('action')]).toEqual([
      'https://example.org/f/g/h',
      'keep',
    ]);
  });

  it('needs an absolute address', () => {
    expectError(() => qp('<a href="y">').absoluteLinks(), 'ARGUMENT', 'not known');
    expectError(() => qp('<a href="y">').absoluteLinks('example.org'), 'ARGUMENT', 'absolute URL');
  });
});

describe('highlight', () => {
  it('wraps words in text only', () => {
    const page = qp.fragment(
      '<p title="cat">Cat &lt;cat&gt;<!--cat--><script>cat</script><textarea>cat</textarea></p>',
    );
    expect(page.highlight('cat').html()).toBe(
      '<p title="cat"><mark>Cat</mark> &lt;<mark>cat</mark>&gt;<!--cat--><script>cat</script><textarea>cat</textarea></p>',
    );
  });

  it('prefers the longer word, and gives each its class', () => {
    expect(qp.fragment('C++ or c').highlight({ c: 'one', 'c++': 'two' }, { wrap: '<span/>' }).html()).toBe(
      '<span class="two">C++</span> or <span class="one">c</span>',
    );
  });

  it('takes options and patterns', () => {
    const marked = (...given) =>
      qp
        .fragment('café caf Caf 12')
        .highlight(...given)
        .find('mark')
        .textImplode();
    expect(marked('caf', { wholeWords: true })).toBe('caf, Caf');
    expect(marked(['Caf', ''], { caseSensitive: true })).toBe('Caf');
    expect([marked(/\d*/), marked([])]).toEqual(['12', '']);
  });
});

it("reads and removes an attribute by a registered prefix, and refuses to change an element's namespace", () => {
  const root = qp('<r xmlns="urn:r" xmlns:x="urn:x" x:a="1"/>', { type: 'xml' }).registerNamespace('y', 'urn:x');
  expect([root.attr('y:a'), root.hasAttr('y:a'), root.removeAttr('y:a').attr('x:a')]).toEqual(['1', true, null]);
  expect(() => root.attr('xmlns', 'urn:new')).toThrow('replaceNamespace("urn:r", "urn:new")');
});
