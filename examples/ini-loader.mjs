// A loader and a serializer of one's own. After importing this file:
//   qp.file('settings.ini', { type: 'ini' }).find('section[name=mail] entry[name=host]').text()
import { RowloomError } from 'rowloom';
import { creator, registerLoader, registerSerializer } from 'rowloom/formats';

const x = creator();

registerLoader(['ini', 'text/ini'], {
  load(input, { file, encoding }) {
    const text = typeof input === 'string' ? input : new TextDecoder(encoding).decode(input);
    const ini = x('ini');
    let section = ini;
    for (const [index, untrimmed] of text.split(/\r\n?|\n/).entries()) {
      const line = untrimmed.trim();
      const equals = line.indexOf('=');
      if (line === '' || line.startsWith(';') || line.startsWith('#')) continue;
      if (line.startsWith('[') && line.endsWith(']')) {
        section = ini.appendElement('section', { name: line.slice(1, -1).trim() });
      } else if (equals > 0) {
        section.appendElement('entry', { name: line.slice(0, equals).trim() }, line.slice(equals + 1).trim());
      } else {
        const position = { file, line: index + 1 };
        throw new RowloomError('PARSE', 'This is not INI: write [section] or name = value.', { position });
      }
    }
    return ini.document();
  },
});

function linesOf(node) {
  if (node.nodeName === 'entry') return [`${node.getAttribute('name')} = ${node.textContent}`];
  const heading = node.nodeName === 'section' ? [`[${node.getAttribute('name')}]`] : [];
  return heading.concat([...node.childNodes].filter((child) => child.nodeType === 1).flatMap(linesOf));
}

registerSerializer(['ini', 'text/ini'], (nodes) => `${nodes.flatMap(linesOf).join('\n')}\n`);
