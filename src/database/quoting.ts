// For SQL that must be built as text, such as a function's body. Statements take parameters instead.

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** Means the same whatever standard_conforming_strings is. */
export function literal(text: string): string {
  return `${text.includes('\\') ? 'E' : ''}'${text.replaceAll('\\', '\\\\').replaceAll("'", "''")}'`;
}

/** With a tag that the text does not contain, so that no name can end it early. */
export function dollarQuoted(text: string): string {
  let tag = '$body$';
  for (let count = 1; text.includes(tag); count++) tag = `$body${count}$`;
  return `${tag}\n${text}\n${tag}`;
}
