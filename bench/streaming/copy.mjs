// Reads every record of one file and writes it to another.
import { readEach, writeXMLStream } from 'rowloom/formats';
import { reportToParent } from '../measure.mjs';

const [from, to] = process.argv.slice(2);
let records = 0;
await writeXMLStream(to, async (xml) => {
  await xml.open('catalogue', { xmlns: 'urn:shop', 'xmlns:m': 'urn:money' });
  for await (const product of readEach(from, 'product')) {
    await xml.write('\n  ', product);
    records++;
  }
});
reportToParent({ records });
