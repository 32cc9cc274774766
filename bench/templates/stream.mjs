import { createWriteStream, statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { template } from 'rowloom';
import { reportToParent } from '../measure.mjs';
import { SQL, TEMPLATE } from './rows.mjs';

const [database, count, output] = process.argv.slice(2);
await pipeline(template(TEMPLATE).stream(database, `${SQL} LIMIT ?`, [Number(count)]), createWriteStream(output));
reportToParent({ bytes: statSync(output).size });
