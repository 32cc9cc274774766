// The small table that the other examples read.
import { baseDB, qp } from 'rowloom';

baseDB(':memory:');

qp()
  .query('CREATE TABLE person (firstName, lastName)')
  .query('INSERT INTO person VALUES (:first, :last)', { first: 'matt', last: 'butcher' })
  .query('INSERT INTO person VALUES (:first, :last)', { first: 'immanuel', last: 'kant' });
