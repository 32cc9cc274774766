import { describe, expect, it, onTestFinished, vi } from 'vitest';
import type { Outcome } from '../../../src/site/jobs/jobs.js';
import { PageSource } from '../../../src/site/serve/page-source.js';

const pageOf = (isRepeatable: boolean): Outcome => ({
  kind: 'page',
  head: { type: 'text/html', policy: '', headers: {}, isRepeatable },
  body: Buffer.from('a'),
  crc: 0,
});

/** A source whose renderers answer only when the test says so. */
function source() {
  const jobs: { done(outcome: Outcome): void; isAbandoned: boolean }[] = [];
  const errors: string[] = [];
  const render = (_, done) => {
    const job = { done, isAbandoned: false };
    jobs.push(job);
    return () => Object.assign(job, { isAbandoned: true });
  };
  const onError = ({ message }) => errors.push(message);
  const pages = new PageSource({ renderers: { render }, keepMs: 0, timeoutMs: 1000, headersFor: () => [], onError });
  const files = {};
  const ask = (path: string, epoch = 1) => {
    files[path] ??= { path };
    const job = { match: { file: files[path] }, epoch, edition: 1 };
    const visitor = { kind: pages.kept(path, job) && 'kept', leave: () => {} };
    const onLeave = (leave) => Object.assign(visitor, { leave });
    if (!visitor.kind) pages.get(job, path, { onLeave }).then(({ kind }) => Object.assign(visitor, { kind }));
    return visitor;
  };
  return { jobs, errors, ask };
}

async function kindsOf(visitors) {
  await Promise.resolve();
  return visitors.map(({ kind }) => kind);
}
const count = (kinds, kind) => kinds.filter((one) => one === kind).length;

describe('visitors who ask for the same page', () => {
  it('share a rendering, which goes on until the last has left', async () => {
    const { jobs, ask } = source();
    ask('a');
    jobs[0].done(pageOf(true));
    const visitors = [ask('a', 2), ask('a', 2), ask('a', 2)];
    visitors[0].leave();
    expect(jobs).toMatchObject([{}, { isAbandoned: false }]);
    jobs[1].done(pageOf(true));
    expect(await kindsOf([...visitors, ask('a', 2)])).toEqual(['left', 'rendered', 'rendered', 'kept']);
    for (const visitor of [ask('a', 3), ask('a', 3)]) visitor.leave();
    expect(jobs.slice(2)).toMatchObject([{ isAbandoned: true }]);
  });

  it('neither share nor keep one that began before a commit', async () => {
    const { jobs, ask } = source();
    ask('a');
    jobs[0].done(pageOf(true));
    const visitors = [ask('a', 2), ask('a', 3)];
    jobs[1].done(pageOf(true));
    expect(await kindsOf([...visitors, ask('a', 3)])).toEqual(['rendered', undefined, undefined]);
  });

  it('each get their own, if it turns out not to be repeatable', async () => {
    const { jobs, ask } = source();
    ask('a');
    jobs[0].done(pageOf(true));
    const visitors = [ask('a', 2), ask('a', 2), ask('a', 2)];
    jobs[1].done(pageOf(false));
    expect([await kindsOf(visitors), jobs.length]).toEqual([['rendered', undefined, undefined], 4]);
  });
});

describe('overload', () => {
  it("bounds one page's line, shortens it if it stands still, and leaves room for other pages", async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const { jobs, errors, ask } = source();
    const visitors = Array.from({ length: 1100 }, () => ask('slow.html'));
    const other = ask('other.html');
    expect(count(await kindsOf(visitors), 'refused')).toBe(1100 - 1024);
    vi.advanceTimersByTime(1000);
    expect(count(await kindsOf(visitors), 'refused')).toBe(1100 - 256);
    expect(jobs.filter(({ isAbandoned }) => !isAbandoned)).toHaveLength(257);
    expect(other.kind).toBeUndefined();
    expect(errors).toEqual([expect.stringMatching(/^slow.html: Too many requests are waiting/)]);
  });

  it('bounds all lines together, and has room again when visitors leave', async () => {
    const { ask } = source();
    const visitors = Array.from({ length: 4096 }, (_, at) => ask(`${at % 20}.html`));
    const refused = ask('a');
    visitors[0].leave();
    expect(await kindsOf([refused, ask('a')])).toEqual(['refused', undefined]);
  });
});
