// Compiled against the built package by extensions.test.ts, and never run.
import { qp, type Selection } from 'rowloom';

declare module 'rowloom' {
  interface Selection {
    shout(mark: string): Selection;
  }
}

qp.extend({
  shout(mark: string): Selection {
    return this.text((_, old) => old.toUpperCase() + mark);
  },
});

export const text: string = qp('<p>a').find('p').shout('!').parent().shout('?').text();
export const names: string[] = qp('<p>a')
  .map((_, node) => node.getAttribute('id'))
  .get();
export const parents: Selection = qp('<p>a').map((_, node) => node.parentNode);
export const each: Selection[] = [...qp('<p>a')].map((one) => one.shout('!'));

// @ts-expect-error The mark is a string.
qp('<p>a').shout(1);
// @ts-expect-error An attribute may be missing.
export const href: string = qp('<p>a').attr('href');
// @ts-expect-error Internal state is not in the published types.
qp('<p>a').state;
