// Turns the words of a search into regular expressions for PostgreSQL, each of which matches every spelling of its word.
//
// Folding the query's few letters outwards is far cheaper than folding 100,000 stored texts, and it needs no extension
// or collation: "é" becomes a class of all the characters that fold to "e", followed by any number of accents.

/** Marks that only decorate a letter (accents, and Hebrew and Arabic vowels), and characters that take no room. */
const IGNORED_RANGES = [
  '\\u0300-\\u036F\\u1AB0-\\u1AFF\\u1DC0-\\u1DFF',
  '\\u0591-\\u05BD\\u05BF\\u05C1\\u05C2\\u05C7\\u0640\\u064B-\\u065F\\u0670',
  '\\u00AD\\u200B-\\u200F\\u2060\\uFE00-\\uFE0F\\uFEFF',
].join('');
const IGNORED = new RegExp(`[${IGNORED_RANGES}]`, 'gu');

/** Marks that make another letter of what comes before: Japanese voicing, an Indic nukta, a Korean final consonant. */
const LETTER_MAKING_RANGES = '\\u3099\\u309A\\uFF9E\\uFF9F\\u093C\\u09BC\\u0A3C\\u11A8-\\u11C2';

/** Cyrillic letters that Unicode spells with an accent, but that are letters in their own right: й, ў and ї. */
const LETTER_MAKING_ACCENTS = new Map([
  ['и', '\u0306'],
  ['у', '\u0306'],
  ['і', '\u0308'],
]);

/** What Unicode does not take apart, by what it counts as. */
const LOOK_ALIKES: Record<string, string> = {
  "'": '‘’‚‛`´ʹʻʼ′‹›',
  '"': '“”„‟«»″',
  '-': '‐‑‒–—―−',
  ss: 'ßẞ',
  ae: 'æ',
  oe: 'œ',
  d: 'đð',
  h: 'ħ',
  l: 'ł',
  o: 'ø',
};
const PLAIN_FORMS = new Map(
  Object.entries(LOOK_ALIKES).flatMap(([plain, others]) => [...others].map((other) => [other, plain])),
);

/** The single characters that are matched as several. Unicode has many more, such as ㎳, which nobody spells out. */
const LIGATURES = 'ßẞæÆǽǼœŒĳĲﬀﬁﬂﬃﬄﬅﬆ…';
const LAST_OF_BASIC_PLANE = 0xffff;

function foldCharacter(character: string): string {
  const pieces = (PLAIN_FORMS.get(character) ?? character).normalize('NFKD');
  // Going by way of upper case joins ı with i, and ς with σ.
  const lower = [...pieces].map((piece) => piece.toUpperCase().toLowerCase()).join('');
  const [base = '', mark] = lower;
  if (mark !== undefined && LETTER_MAKING_ACCENTS.get(base) === mark) return lower;
  return [...lower.replace(IGNORED, '')].map((piece) => PLAIN_FORMS.get(piece) ?? piece).join('');
}

function fold(text: string): string {
  return [...text.normalize('NFC')].map(foldCharacter).join('').normalize('NFC');
}

let spellings: Map<string, string> | undefined;

/** The characters that fold to this text. The table is made at the first search. */
function spellingsOf(folded: string): string {
  if (!spellings) {
    spellings = new Map();
    for (let code = 1; code <= LAST_OF_BASIC_PLANE; code++) {
      const character = String.fromCharCode(code);
      const plain = fold(character);
      const isOther = plain !== character && (plain.length === 1 || LIGATURES.includes(character));
      if (isOther) spellings.set(plain, (spellings.get(plain) ?? '') + character);
    }
  }
  return spellings.get(folded) ?? '';
}

/** Every character is written as its number, so none can mean anything to the pattern. */
function anyOf(characters: string): string {
  const escapes = [...characters].map((each) => `\\U${(each.codePointAt(0) ?? 0).toString(16).padStart(8, '0')}`);
  return `[${escapes.join('')}]`;
}

function patternOfLetter(letter: string, alsoSpelled = ''): string {
  const whole = anyOf(letter + spellingsOf(letter) + alsoSpelled);
  const pieces = [...letter.normalize('NFD')].map((piece) => anyOf(piece + spellingsOf(piece)));
  const accent = LETTER_MAKING_ACCENTS.get(letter);
  if (pieces.length > 1) return `(?:${whole}|${pieces.join('')})`;
  // In JSON text, a backslash comes before these two.
  if (letter === '"' || letter === '\\') return `\\\\?${whole}`;
  return accent ? `${whole}(?!${anyOf(accent)})` : whole;
}

function patternOfLetters(letters: readonly string[]): string {
  const parts: string[] = [];
  for (let index = 0; index < letters.length; ) {
    const lengths = [3, 2].filter((length) => index + length <= letters.length);
    const length = lengths.find((each) => spellingsOf(letters.slice(index, index + each).join(''))) ?? 1;
    const run = letters.slice(index, index + length);
    index += length;
    const isLast = index === letters.length;
    const spelledOut = run.map((letter, nth) =>
      patternOfLetter(letter, isLast && nth === length - 1 ? ligaturesStartingWith(letter) : ''),
    );
    const pattern = spelledOut.join(`[${IGNORED_RANGES}]*`);
    parts.push(length === 1 ? pattern : `(?:${pattern}|${anyOf(spellingsOf(run.join('')))})`);
  }
  return parts.join(`[${IGNORED_RANGES}]*`);
}

/** Somebody who has typed "stras" is on the way to "Straße". */
function ligaturesStartingWith(letter: string): string {
  return [...LIGATURES].filter((ligature) => fold(ligature).startsWith(letter)).join('');
}

/** One pattern for each distinct word, the longest first, since that is likely to rule out the most. */
export function patternsOfWords(text: string): string[] {
  const words = [...new Set(fold(text).split(/\s+/))].filter((word) => word !== '');
  return words
    .sort((one, other) => other.length - one.length)
    .map((word) => {
      const mayGoOn = /[\u0900-\uFFFF]$/.test(word);
      return patternOfLetters([...word]) + (mayGoOn ? `(?![${LETTER_MAKING_RANGES}])` : '');
    });
}
