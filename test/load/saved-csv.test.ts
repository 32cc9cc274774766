// What surrounds the rows of a CSV file, how its quotes are escaped, and text that only looks like CSV.
import { describe, expect, it } from 'vitest';
import { loadText } from './tables.js';

const lines = (...all: string[]) => `${all.join('\n')}\n`;

describe('notes below the rows', () => {
  const PAYMENTS = ['Date,Payee,Amount', '2026-03-25,Ada,-12.5', '2026-03-26,Bo,40'];
  const PEOPLE = ['name,city,age', 'Ada Lee,Oslo,36', 'Bo,Bergen,41'];

  it.each([
    [PAYMENTS, ['(2 rows)']],
    [PAYMENTS, ['Thank you']],
    [PAYMENTS, ['', 'Kontostand,27.5']],
    [PAYMENTS, ['', 'Past results, good or bad, promise nothing.', 'Exported on 03/27/2026']],
    [PAYMENTS, ['', 'Rates, fees, limits, and terms may change.']],
    [PAYMENTS, ['', 'Rates, fees, and terms may change.', '(2 rows)']],
    [PEOPLE, ['2 rows selected.']],
    [PEOPLE, ['Source: the register', 'All ages as of March']],
    [PEOPLE, ['These figures are provisional and may be revised.']],
    [PEOPLE, ['', 'For internal use only']],
    [PEOPLE, ['"---"', ...Array(60).fill('"Dataset: people"')]],
    [['Staff list', '', ...PEOPLE], Array(5).fill('# checked')],
  ])('are left out with a warning (%#)', async (table, notes) => {
    const { all, said } = await loadText(lines(...table, ...notes));
    expect(all).toEqual((await loadText(lines(...table))).all);
    expect(said).toMatch(new RegExp(`Lines? ${table.length + notes.findIndex(Boolean) + 1} .* left out, as`));
  });

  it('are found below a file that is read in many pieces', async () => {
    const rows = Array.from({ length: 20_000 }, (_, index) => `${index};name ${index}`);
    const loaded = await loadText(lines('id;name', ...rows, '', 'Exported on 2026-03-27'));
    expect(loaded).toMatchObject({ rows: 20_000, said: expect.stringContaining('Line 20003 ') });
  });

  it.each([
    [PAYMENTS, ['2026-03-27,Cy']],
    [PAYMENTS, ['2026-0']],
    [PAYMENTS, ['', '2026-03-27,Cy']],
    [PAYMENTS, ['(2 rows)', '2026-03-27,Cy,1']],
    [PAYMENTS, ['Exported on Friday', '2026-03-27,Cy']],
    [PEOPLE, ['Cy van der Berg']],
    [PEOPLE, ['', 'Cy Ray,Oslo']],
    [PEOPLE, ['Cy,Oslo,3,4']],
    [['note,n', 'Note: one,1'], ['Note: tw']],
    [['id,name'], ['The export has failed.']],
  ])('are never a row that is short or cut off (%#)', async (table, rest) => {
    const line = table.length + rest.findIndex(Boolean) + 1;
    await expect(loadText([...table, ...rest].join('\n'))).rejects.toThrow(`:${line}: This is not valid CSV: this row`);
  });

  it('stay rows where they fit the table', async () => {
    expect((await loadText(lines('a,b', '1,x', '', 'Two words,y', '', 'Three more words,z'))).rows).toBe(3);
    expect((await loadText(lines('a,b', '1,x', '(1 row)'), { forgiving: true })).rows).toBe(2);
  });
});

describe('text that is laid out with spaces', () => {
  it.each([
    ['fixed-width', ['name      city     age', 'Ada Lee   Oslo      36', 'Bo        Bergen     4']],
    ['fixed-width', ['name         amount', 'Lee, Ada      1,200', 'Bo               40', 'Cy                7']],
    ['fixed-width', ['name         amount', 'Ada           1,200', 'Bo            4,000', 'Cy            7,100']],
    ['fixed-width', ['00017ADA       OSLO    1990', '00023BO        BERGEN  1985', '00031CHRISTOPHEMOSS    2001']],
    ['aligned output', [' id | name', '----+------', '  1 | Ada', '(1 row)']],
    ['aligned output', ['+----+------+', '| id | name |', '+----+------+', '|  1 | Ada  |', '+----+------+']],
    ['aligned output', ['id  name', '--  ----', '1   Ada']],
  ])('is named as %s (%#)', async (format, text) => {
    await expect(loadText(lines(...text))).rejects.toThrow(new RegExp(`the input is not CSV, but .*${format}`));
  });

  it('loads as one column with the flag that the error names', async () => {
    const text = lines('a   b', 'c   d', 'e   f');
    await expect(loadText(text)).rejects.toThrow('--delimiter "|"');
    expect((await loadText(text, { delimiter: '|' })).all).toEqual([{ a_b: 'c   d' }, { a_b: 'e   f' }]);
  });

  it.each([
    [['full name', 'Ada Lee', 'Bob Ray', 'Cyd Orr']],
    [['seen at', '2026-03-25 10:00', '2026-03-26 11:00']],
    [['remark', 'Fine.  Will return.', 'Too loud in here.  Left.', 'So so.  Maybe.']],
    [['id,   name', '1,    Ada', '2,    Bo']],
  ])('is not seen in %j', async (text) => {
    expect((await loadText(lines(...text))).rows).toBe(text.length - 1);
  });
});

describe('a backslash before a quote', () => {
  const texts = async (fields: string[], options = {}, delimiter = ',') => {
    const text = lines(`id${delimiter}text`, ...fields.map((field, id) => id + delimiter + field));
    return (await loadText(text, options)).all.map((row) => row.text);
  };

  it.each([
    [String.raw`"the \"big\" one"`, 'the "big" one', ','],
    [String.raw`"5\""`, '5"', ','],
    [String.raw`"say \", then go"`, 'say ", then go', ','],
    [String.raw`"\"a\" \\ C:\dir"`, String.raw`"a" \ C:\dir`, ';'],
    [String.raw`"the \"big\" one"`, 'the "big" one', '\t'],
  ])('escapes it in %s', async (field, text, delimiter) => {
    expect(await texts([field, '"plain"', '""'], {}, delimiter)).toEqual([text, 'plain', null]);
  });

  it('is a character like any other where the file reads without escapes', async () => {
    expect(await texts(['"C:\\dir\\"', '"\\\\host\\"', '"a\\""b"'])).toEqual(['C:\\dir\\', '\\\\host\\', 'a\\"b']);
  });

  it('is named where it first comes late, with the flag that reads it', async () => {
    const fields = [...Array(10_000).fill('"plain"'), String.raw`"a \"b\""`];
    await expect(texts(fields)).rejects.toThrow(/:10002: .*backslash.*--escape backslash/);
    expect((await texts(fields, { escape: 'backslash' })).at(-1)).toBe('a "b"');
  });

  it('is no escape where the caller says so', async () => {
    await expect(texts([String.raw`"a \"b\""`], { escape: 'double' })).rejects.toThrow('text follows a closing quote');
  });
});
