import { describe, expect, it } from 'vitest';
import { importFeed, parseFeed, refreshFeeds, searchItems } from '../../src/feed/exports.js';
import { creator, readEach } from '../../src/formats/exports.js';
import { connect, qp, template } from '../../src/rowloom.js';
import { buildSite, createHandler, initSite } from '../../src/site/exports.js';

const calls = {
  connect: (options) => connect(':memory:', options),
  template: (options) => template('<p class="a"/>', options),
  qp: (options) => qp('<p/>', 'p', options),
  format: (options) => qp('<p/>').format(options),
  parseFeed: (options) => parseFeed('<rss/>', options),
  importFeed: (options) => importFeed(':memory:', 'feed.xml', options),
  refreshFeeds: (options) => refreshFeeds(':memory:', options),
  searchItems: (options) => searchItems(':memory:', 'word', options),
  creator,
  readEach: (options) => readEach('feed.xml', 'item', options),
  buildSite: (options) => buildSite('site', options),
  createHandler: (options) => createHandler('site', options),
  initSite: (options) => initSite('site', options),
};

describe('options', () => {
  it.each(Object.keys(calls))('of %s are refused alike when they are unknown', async (name) => {
    await expect(async () => calls[name]({ colour: 1 })).rejects.toMatchObject({
      code: 'ARGUMENT',
      message: expect.stringMatching(/^There is no option "colour"\. The options are \w/),
    });
  });

  it('get a hint when misspelt, and say what they take', () => {
    expect(() => calls.template({ timezone: 'UTC' })).toThrow('Did you mean "timeZone"?');
    expect(() => calls.connect({ readOnly: 'yes' })).toThrow('options.readOnly must be true or false, but got "yes".');
  });
});
