import { SQL, TEMPLATE } from '../templates/rows.mjs';

export const HEAD = '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>Items</title></head><body>';
export const TAIL = '</body></html>';

const query = (id, sql) => `<script type="application/sql" id="${id}">${sql}</script>`;

export const LIST_PAGE = HEAD + query('items', SQL) + TEMPLATE.replace('<article', '$& row-query="items"') + TAIL;

export const ITEM_PAGE =
  HEAD.replace('<html', '$& row-query="item"') +
  query('paths', 'SELECT rowid AS id FROM item') +
  query('item', `${SQL} WHERE rowid = :id`) +
  TEMPLATE +
  TAIL;
