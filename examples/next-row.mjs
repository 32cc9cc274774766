// nextRow() steps through a result, and the column methods insert from the current row.
import { HTML5_STUB, qp } from 'rowloom';
import './people.mjs';

qp(HTML5_STUB, 'body')
  .query('SELECT firstName, lastName FROM person')
  .nextRow()
  .appendColumn('firstName')
  .append(' ')
  .appendColumn('lastName')
  .doneWithQuery()
  .writeHTML();
