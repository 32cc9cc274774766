import { describe, expect, expectTypeOf, it } from 'vitest';
import type { Item } from '../../../src/feed/model.js';
import { parseFeed } from '../../../src/feed/read/parse.js';
import { atom, PODCAST, rss } from './samples.js';

const JOB = 'https://jobs.example/ns';
const item = (inside: string) => rss(`<item xmlns:job="${JOB}" code="7">${inside}</item>`);
const json = (members: string) => `{"version": "https://jsonfeed.org/version/1.1", "items": [{"id": "1", ${members}}]}`;

const read = (feed: string, path: string, namespaces?: Record<string, string>) =>
  parseFeed(feed, { fields: { it: path }, namespaces });
const pick = (...given: Parameters<typeof read>) => read(...given).items[0]?.fields.it;

describe('fields', () => {
  it('gives each item its own values, and null for what it lacks', () => {
    const feed = rss('<item><pay>1</pay><enclosure url="a" length="9"/></item><item><pay> </pay></item><item/>');
    const { items } = parseFeed(feed, { fields: { pay: 'pay', size: 'enclosure@length' } });
    const lacking = { pay: null, size: null };
    expect(items.map(({ fields }) => fields)).toEqual([{ pay: '1', size: '9' }, lacking, lacking]);
  });

  it('has the names that were asked for in its type', () => {
    const feed = parseFeed(item(''), { fields: { pay: 'pay', tags: 'category[]' } });
    expectTypeOf(feed.items.map(({ fields }) => fields)).toEqualTypeOf<{ pay: string | null; tags: string[] }[]>();
    expectTypeOf(parseFeed(item('')).items).toEqualTypeOf<Item[]>();
    expect(feed.items[0]?.fields).toEqual({ pay: null, tags: [] });
  });

  it('changes nothing else in an item, and adds nothing unless asked', () => {
    const { items } = parseFeed(PODCAST, { fields: { title: 'title', size: 'enclosure@length' } });
    expect(items.map(({ fields, ...rest }) => rest)).toStrictEqual(parseFeed(PODCAST).items);
  });

  it('takes any name', () => {
    const fields = JSON.parse('{"__proto__": "title[]", "constructor": "link"}');
    const [first] = parseFeed(item('<title>A</title>'), { fields }).items;
    expect(JSON.stringify(first?.fields)).toBe('{"__proto__":["A"],"constructor":null}');
  });

  it('keeps the values of a long feed with their items', () => {
    const numbers = Array.from({ length: 3000 }, (_, n) => (n % 3 ? String(n) : null));
    const feed = rss(numbers.map((n) => `<item><title>T</title>${n ? `<n>${n}</n>` : '<n/>'}</item>`).join(''));
    expect(parseFeed(Buffer.from(feed), { fields: { n: 'n' } }).items.map(({ fields }) => fields.n)).toEqual(numbers);
  });
});

describe('a path in XML', () => {
  const GROUP = `<media:group><media:content url="a" medium="audio"/>
    <media:content url="b" medium="video"><media:title>B</media:title></media:content></media:group>`;

  it.each([
    ['job:salary', '<salary>no</salary><job:salary> 50 </job:salary>', '50'],
    ['title', '<media:title>no</media:title><title>Yes</title>', 'Yes'],
    ['pubDate', '<PubDate>2 Jan 2026</PubDate>', '2 Jan 2026'],
    ['@code', '', '7'],
    ['job:pay@job:unit', '<job:pay unit="no" job:unit="&#8364;"/>', '€'],
    ['job:pay/@unit', '<job:pay job:unit="no" unit="h"/>', 'h'],
    ['title@xml:lang', '<title xml:lang="cy">A</title>', 'cy'],
    ['media:group/media:content@url', GROUP, 'a'],
    ['media:group/media:content/media:title', GROUP, 'B'],
    ['media:group/media:content[medium=video]@url', GROUP, 'b'],
    ['media:group/media:content@url[]', GROUP, ['a', 'b']],
    ['media:content@url', GROUP, null],
    ['a[@n="x/y]"][k=2]', '<a n="x/y]" k="1">no</a><a n="x/y]" k="2">yes</a>', 'yes'],
    ['category', '<category/><category>A</category><category>B</category>', 'A'],
    ['note', '<note>a &amp; <![CDATA[<b>&amp;</b>]]><!-- no --></note>', 'a & <b>&amp;</b>'],
    ['note', '<note>one\n  two</note>', 'one\n  two'],
    ['note', '<note>Vec<String> and 1 < 2</note>', 'Vec<String> and 1 < 2'],
    ['note', '<note><p>un<b>usual</b></p><p>day</p></note>', 'unusual day'],
    ['job:place', '<job:place><job:city>Ely</job:city><job:code>CB7</job:code></job:place>', 'Ely CB7'],
    ['job:salary', '<job:salary>50<title>Never closed</title>', '50'],
    ['x:salary', '<x:salary>undeclared</x:salary>', 'undeclared'],
    ['job:salary', `<salary xmlns="${JOB}">50</salary>`, '50'],
    ['itunes:season', '<itunes:season xmlns:itunes="urn:other">3</itunes:season>', '3'],
  ])('%s in %s', (path, inside, expected) => {
    expect(pick(item(inside), path)).toEqual(expected);
  });

  it('reads Atom, with or without a prefix', () => {
    const feed = atom('<entry><author><name>A</name><uri>u</uri></author></entry>');
    const prefixed = '<a:feed xmlns:a="http://www.w3.org/2005/Atom"><a:entry><a:rights>R</a:rights></a:entry></a:feed>';
    const values = [pick(feed, 'author/uri'), pick(prefixed, 'rights'), pick(prefixed, 'atom:rights')];
    expect(values).toEqual(['u', 'R', 'R']);
  });

  it('reads RDF', () => {
    const feed = `<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://purl.org/rss/1.0/">
      <channel/><item r:about="urn:1"/></r:RDF>`;
    expect(pick(feed, '@rdf:about')).toBe('urn:1');
  });

  it.each([
    [`<j:pay xmlns:j="${JOB}">1</j:pay>`, '1'],
    [`<pay xmlns="${JOB}">1</pay>`, '1'],
    ['<j:pay xmlns:j="http://jobs.example/ns/">1</j:pay>', '1'],
    ['<work:pay>1</work:pay>', '1'],
    ['<work:pay xmlns:work="urn:other">1</work:pay>', null],
    ['<pay>1</pay>', null],
  ])('matches a prefix from namespaces by its URI: %s', (inside, expected) => {
    expect(pick(item(inside), 'work:pay', { work: JOB })).toBe(expected);
  });
});

describe('a path in JSON Feed', () => {
  const FILES = '"attachments": [{"url": "a", "kind": 1}, {"url": "b", "kind": 2}]';

  it.each([
    ['_job.salary', '"_job": {"salary": 50.5}', '50.5'],
    ['_job/remote', '"_job": {"remote": false}', 'false'],
    ['_job.salary', '"_job": {"salary": null}', null],
    ['_job', '"_job": {"a": [1]}', '{"a":[1]}'],
    ['a.b', '"a.b": "own"', 'own'],
    ['_n[]', '"title": "\\" 12345678901234567891", "_n": [12345678901234567891, 2]', ['12345678901234567891', '2']],
    ['attachments@url', FILES, 'a'],
    ['attachments.url[]', FILES, ['a', 'b']],
    ['attachments[kind=2]@url', FILES, 'b'],
    ['constructor.name', FILES, null],
    ['id.length', FILES, null],
  ])('%s in %s', (path, members, expected) => {
    expect(pick(json(members), path)).toEqual(expected);
  });
});

describe('a field that no item has', () => {
  const FEED = item(`<job:salary>1</job:salary><enclosure url="a"/><category domain="d">A</category>
    <media:group><media:thumbnail url="t"/></media:group><job:blank/>`);

  it.each([
    [FEED, 'job:salery', 'job:salary'],
    [FEED, 'salary', 'job:salary'],
    [FEED, 'jobs:salary', 'job:salary'],
    [FEED, 'enclosure', 'enclosure@url'],
    [FEED, 'code', '@code'],
    [FEED, 'media:thumbnail@url', 'media:group/media:thumbnail@url'],
    [json('"_job": {"salary": 1}'), 'job:salary', '_job.salary'],
    [json('"_job": {"salary": 1}'), 'job.salary', '_job.salary'],
  ])('is warned of beside a near miss: %#', (feed, path, near) => {
    expect(read(feed, path).warnings).toEqual([`No item has ${path}, for the field "it". Did you mean ${near}?`]);
  });

  it('is warned of when its namespace is another', () => {
    expect(read(FEED, 'job:salary', { job: 'urn:jobs' }).warnings).toEqual([
      'No item has job:salary, for the field "it". The feed has that name, but not in the namespace urn:jobs.',
    ]);
  });

  it.each(['job:holidays', 'job:blank', 'enclosure@length', 'category[domain=other]'])('is no fault: %s', (path) => {
    expect(read(FEED, path).warnings).toEqual([]);
  });
});

describe('a wrong option', () => {
  it.each(['/a', 'a//b', 'a/', 'a@', 'a@b/c', 'a > b', 'a:b:c', '*', '..', 'a[1]', 'a[]/b', '[]', 'a[b=c', '/@a'])(
    'is an error that names the path %s',
    (path) => {
      expect(() => read(item(''), path)).toThrow(`The path "${path}" of the field "it" cannot be read`);
    },
  );

  it.each([
    [{ fields: ['a'] }, 'options.fields must be an object'],
    [{ fields: { a: '' } }, 'The path of the field "a" must be a string'],
    [{ fields: { a: 1 } }, 'The path of the field "a" must be a string'],
    [{ namespaces: { [JOB]: 'job' } }, 'Each key of options.namespaces must be a prefix'],
    [{ namespaces: { job: null } }, 'options.namespaces.job must be a URI'],
  ])('is an error: %j', (options, message) => {
    expect(() => parseFeed(item(''), options as never)).toThrow(message);
  });
});
