const EMAIL = /[<([]?(?:mailto:)?([^\s@<>()[\],;:"]{1,64}@[\w-]+(?:\.[\w-]+)*)[>)\]]?/;

/** The name in `Name <address>`, `address (Name)` and their like. An address alone stays. */
export function nameOfPerson(written: string): string {
  const email = written.length <= 500 && written.includes('@') ? EMAIL.exec(written) : null;
  // @name@host is a handle, which is part of the name.
  if (!email || written[email.index - 1] === '@') return written;
  const rest = `${written.slice(0, email.index).trim()} ${written.slice(email.index + email[0].length).trim()}`;
  const name = rest.replace(/^[\s,;:-]+|[\s,;:-]+$/g, '');
  const inner = /^\((.*)\)$|^"(.*)"$|^<(.*)>$/.exec(name)?.slice(1).join('');
  return (inner ?? name).trim() || (email[1] as string);
}
