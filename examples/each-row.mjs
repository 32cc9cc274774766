// After withEachRow(), a column method acts for every row. The wrap's deepest element gets the value.
import { HTML5_STUB, qp } from 'rowloom';
import './people.mjs';

qp(HTML5_STUB, 'body')
  .query('SELECT firstName FROM person')
  .withEachRow()
  .appendColumn('firstName', '<span><em><strong/></em></span>')
  .doneWithQuery()
  .writeHTML();
