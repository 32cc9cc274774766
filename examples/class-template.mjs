// Each column fills the element that has its name as a class.
import { HTML5_STUB, qp } from 'rowloom';
import './people.mjs';

const card = '<div class="name"><div class="firstName"/><div class="lastName"/></div>';

qp(HTML5_STUB, 'body').queryInto('SELECT firstName, lastName FROM person', [], card).doneWithQuery().writeHTML();
