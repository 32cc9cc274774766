// Without a template, each value goes in as text.
import { HTML5_STUB, qp } from 'rowloom';
import './people.mjs';

qp(HTML5_STUB, 'body').queryInto('SELECT firstName FROM person LIMIT 1').doneWithQuery().writeHTML();
