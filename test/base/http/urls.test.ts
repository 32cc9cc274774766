import { expect, it } from 'vitest';
import { redactURL } from '../../../src/base/fetch.js';

it.each([
  ['https://ann:pw@example.com/a?b=c', 'https://example.com/a?b=c'],
  ['https://token@example.com/', 'https://example.com/'],
  ['https://ann:p@w@example.com/', 'https://example.com/'],
  ['https://ann:p/w#@example.com/', 'https://example.com/'],
  ['https:ann:pw@example.com', 'https://example.com/'],
  ['https://example.com/@ann.rss', 'https://example.com/@ann.rss'],
  ['file:///feeds/a@b.xml', 'file:///feeds/a@b.xml'],
  ['feeds/a@b.xml', 'feeds/a@b.xml'],
])('shows %s as %s', (url, shown) => expect(redactURL(url)).toBe(shown));
