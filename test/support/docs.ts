import { readdirSync, readFileSync } from 'node:fs';

export const PAGES = [
  'README.md',
  ...readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];

/** The first block of code that follows these words on a page. */
export function blockAfter(page, words) {
  const text = readFileSync(page, 'utf8');
  const start = text.indexOf(words);
  if (start < 0) throw new Error(`${page} does not say "${words}".`);
  return text.slice(start).match(/```\w[^\n]*\n(.*?)```/s)[1];
}

/** Runs a block of JavaScript, with `given` in place of its imports and free names, and returns the value of `result`. */
export function runBlock(source, given, result = '') {
  const body = `${source.replace(/^import .*$/gm, '')}\nreturn ${result};`;
  return new Function(...Object.keys(given), `return (async () => {${body}})()`)(...Object.values(given));
}
