// What a cell under Archived says. Only a clear yes or a date puts an item in the bin.

function wordsIn(...lines: string[]): Set<string> {
  return new Set(lines.flatMap((line) => line.split(' ')));
}

/** The last line of each set is TRUE or FALSE as spreadsheets in other languages save it. */
const YES = wordsIn(
  'true t yes y 1 1.0 x ✓ ✔ ☑ ✅ checked archived',
  'ja j oui sí si sì sim tak да はい 예 네 是',
  'wahr vrai verdadero verdadeiro vero waar sant sann sand tosi prawda pravda igaz doğru истина',
);
const NO = wordsIn(
  'false f no n 0 0.0 - – — ☐ unchecked none null n/a active',
  'nein non não nao nee nej nei nie нет いいえ 아니요 아니오 否',
  'falsch faux falso onwaar falsk falskt usann epätosi fałsz nepravda hamis yanliş yanlış ложь',
);

const DATES = [
  /^(?:19|20)\d\d(?:[-/.年년] ?\d{1,2}[-/.月월] ?\d|[01]\d[0-3]\d(?:t|$))/, // 2030-01-31, 20300131
  /^\d{1,2}[-/.] ?\d{1,2}[-/.] ?\d{2}/, // 31.01.2030
  /^(?:\p{L}+,? )?\d{1,2}(?:st|nd|rd|th)?[-/. ]+(?:de )?\p{L}{3,}[-/., ]+(?:de )?\d{2}/u, // 31/Jan/30
  /^(?:\p{L}+,? )?\p{L}{3,}\.? \d{1,2}(?:st|nd|rd|th)?,? \d{4}/u, // Thu Jan 31 2030
  /^1\d{9}(?:\d{3})?$/, // seconds or milliseconds since 1970
  /^4\d{4}(?:[.,]\d+)?$/, // a spreadsheet's count of days
];

/** Undefined if the cell says neither yes nor no. */
export function saysArchived(cell: string): boolean | undefined {
  if (cell === '') return false;
  const text = cell.normalize('NFKC').replaceAll('\ufe0f', '').trim().toLowerCase();
  if (text === '' || NO.has(text)) return false;
  return YES.has(text) || DATES.some((date) => date.test(text)) ? true : undefined;
}
