// What a browser sends that the markup does not spell out.
import { expect, it } from 'vitest';
import { sql } from '../../sites.js';
import { database, handled, rowsOf } from '../posting.js';

const WRAPPED = '<textarea name="v" wrap="hard" cols="2" maxlength="4"></textarea>';
const SHOWN_WRAPPED = '<textarea name="v" wrap="hard" readonly row-text="word"></textarea>';
const ADDRESS = '<input name="v" type="email" readonly row-attr-value="address">';

it.each([
  ['<input name="v" type="submit">', 'Envoyer', 'Submit'],
  ['<input name="v" type="submit" value="Go">', 'Envoyer', undefined],
  ['<input name="v">', 'a\0b', undefined],
  [WRAPPED, 'ab\r\ncd', 'ab\ncd'],
  [WRAPPED, 'ab\r\ncde', undefined],
  [SHOWN_WRAPPED, 'ab\r\ncd', 'abcd'],
  [SHOWN_WRAPPED, 'ab\r\nc', undefined],
  [ADDRESS, 'bo@xn--r-3fa9c.example', 'bo@ærø.example'],
  [ADDRESS, 'bo@aero.example', undefined],
])('%s, sent as %j, stores %j', async (field, v, stored) => {
  const db = await database('CREATE TABLE log (v)');
  const scripts =
    sql('q', "SELECT 'abcd' AS word, 'bo@ærø.example' AS address") + sql('keep', 'INSERT INTO log VALUES (:v)');
  const { post } = handled({ 'index.html': `${scripts}<form row-query="q" row-action="keep">${field}</form>` }, db);
  const { status } = await post('/', { v });
  expect([status, await rowsOf(db, 'SELECT v FROM log')]).toEqual(stored ? [303, [[stored]]] : [422, []]);
});
