// Imports one file in a process of its own, so that the peak memory is the import's.
import { importFeed } from 'rowloom/feed';
import { reportToParent } from '../measure.mjs';

const [db, file] = process.argv.slice(2);
reportToParent(await importFeed(db, file));
