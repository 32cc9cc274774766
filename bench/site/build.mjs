import { buildSite } from 'rowloom/site';
import { reportToParent } from '../measure.mjs';

const [site, db, out] = process.argv.slice(2);
const start = performance.now();
const { pages } = await buildSite(site, { db, out });
reportToParent({ pages, buildSeconds: (performance.now() - start) / 1000 });
