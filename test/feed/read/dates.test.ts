import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { readDate } from '../../../src/feed/read/dates.js';

const CASES: Record<string, string[]> = {
  '2026-01-02T15:04:05Z': [
    'Fri, 02 Jan 2026 15:04:05 GMT',
    'Fri, 2 Jan 26 10:04:05 EST',
    'fri,02 JAN 2026 15:04:05 ut',
    'Monday, 02 January 2026 16:04:05 +01:00',
    'Fri, 02 Jan 2026 20:34:05 +0530 (IST)',
    'Fri, 02 Jan 2026 20:34:05 +530',
    'Fri, 02 Jan 2026 07:04:05 -0800 PST',
    'Fri, 02 Jan 2026 17:04:05 GMT+2',
    'Fri, 02 Jan 2026 15:04:05 0000',
    'Fri, 02 Jan 2026 15:04:05 00:00',
    'Fri, 02 Jan 2026 15:04:05 +0000 +0000',
    'Fri, 02 Jan 2026 15:04:05.123 Z',
    'Fri, 02 Jan 2026 15.04.05 +0000',
    'Fri, 02 Jan 2026T15:04:05Z',
    'Fri, 02 Jan 2026 16:04:05 Europe/Paris',
    'Fri, 02 Jan 2026 10:04:05 ET',
    'Fri, 02 Jan 2026 07:04:05 Pacific Standard Time',
    'Fri, 02 Jan 2026 15:04:05 Greenwich Mean Time',
    'Friday, 02-Jan-26 15:04:05 GMT',
    'Fri Jan  2 07:04:05 PST 2026',
    'Fri Jan 02 15:04:05 +0000 2026',
    'Fri Jan 02 2026 16:04:05 GMT+0100 (Central European Standard Time)',
    'January 2nd, 2026 at 3:04:05 p.m.',
    'Jan. 2, 2026 10:04:05AM EST',
    '2026-01-02T16:04:05.999+01:00',
    '2026-01-02t15:04:05z',
    '2026-01-02 15:04:05',
    '2026-01-02 16:04:05 +0100 CET',
    '2026-01-02T16:04:05+01',
    '2026-01-02T15:04:05+00:00Z',
    '2026-01-02T16:04:05+01:00[Europe/Paris]',
    '2026/1/2 15:4:5',
    '20260102T150405Z',
    '20260102150405',
    '02.01.2026 15:04:05',
    '15:04:05 02.01.2026',
    '1767366245',
    '1767366245000',
    'ven., 02 janv. 2026 16:04:05 +0100',
    'mar, 02 ene 2026 15:04:05 GMT',
    'Fr, 02 Jän 2026 16:04:05 MEZ',
    'Пт, 02 янв 2026 18:04:05 +0300',
    '2 января 2026 г., 18:04:05 MSK',
    'Παρ, 02 Ιαν 2026 17:04:05 EET',
    '2026. január 2. 15:04:05',
    '2026年1月2日 15時04分05秒',
    '2026-01-02 오후 3:04:05',
  ],
  '2026-03-25T09:30:00Z': [
    'Wed, 25 Mar 2026 9:30 GMT',
    '25. März 2026, 09:30 Uhr',
    '25 de marzo de 2026 09:30',
    '25 mars 2026 à 9h30',
    '25 marca 2026 09:30',
    '03/25/2026 - 09:30',
    '25/03/2026 9:30 am',
    '2026-03-25T05:30-04:00',
    '2026-03-25 05:30 America/New_York',
  ],
  '2026-08-01T00:00:00Z': [
    '2026-08-01',
    '2026-08',
    '20260801',
    '2026-213',
    '2026-08-01Z',
    '1 août 2026',
    '1er août 2026',
    'Sat, 01 Aug 2026',
    'Sat, 01 Aug 2026 GMT',
    'August 1, 2026 12 AM',
    '2026-07-31T24:00:00Z',
  ],
  '1999-12-31T23:59:59Z': ['31 Dec 99 23:59:59 GMT', '1999-12-31T23:59:60Z'],
};

it.each(Object.entries(CASES).flatMap(([date, forms]) => forms.map((form) => [form, date])))(
  'reads %s',
  (form, date) => {
    expect(readDate(form)).toBe(date);
  },
);

it.each([
  'yesterday',
  '01/02/2026',
  '26-01-02',
  '2 Jan',
  '2 Jan 15:04',
  '30 Feb 2026 10:00:00 GMT',
  '2026-13-01T00:00:00Z',
  '2026-01-02T25:00:00Z',
  '2026-01-02T10:00:00+99:00',
  'Fri, 02 Jan 2026 10:00:00 IST',
  'Fri Jan 2 10:00:00 IST 2026',
  'Fri, 02 Jan 2026 10:00:00 Europe/Nowhere',
  'Fri, 02 Foo 2026 10:00:00 GMT',
  'Mar, 02 Foo 2026 10:00:00 GMT',
  '2 jui 2026',
  'Mon, 01 Jan 0001 00:00:00 +0000',
  '0000-00-00 00:00:00',
  '12345',
])('makes no guess at %s', (form) => {
  expect(readDate(form)).toBeNull();
});

it('reads back every form that JavaScript writes, in any time zone', () => {
  const dates = fc.date({ min: new Date('1980-01-01'), max: new Date('2200-01-01'), noInvalidDate: true });
  vi.stubEnv('TZ', 'Pacific/Chatham');
  try {
    fc.assert(
      fc.property(dates, (date) => {
        const utc = `${date.toISOString().slice(0, 19)}Z`;
        const forms = [date.toISOString(), date.toUTCString(), date.toString(), utc.slice(0, -1)];
        expect(forms.map(readDate)).toEqual([utc, utc, utc, utc]);
      }),
    );
  } finally {
    vi.unstubAllEnvs();
  }
});
