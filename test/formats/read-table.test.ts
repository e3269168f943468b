import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { type ReadOptions, readBoardFile } from '../../src/formats/read.js';

const read = (file: string | Uint8Array, options: ReadOptions = {}) =>
  readBoardFile(typeof file === 'string' ? Buffer.from(file) : file, { fileName: 'some/trip.csv', ...options });
const titles = async (file: string | Uint8Array, options?: ReadOptions) =>
  (await read(file, options)).document.lists.map(({ name, items }) => [name, ...items.map(({ title }) => title)]);

describe('a file as people save it gives the same board', () => {
  const plain = 'List,Title,Position,Note\nPack,Crème “solaire”,10,"a\nb"\nBook,Train,1,\nPack,Map €5,2.5,\n';
  const semicolons = plain.replaceAll(',', ';').replace('2.5', '2,5');
  test.each<[string, string | Uint8Array]>([
    ['plain', plain],
    ['a BOM', `\ufeff${plain}`],
    ...['utf-16le', 'utf-16be', 'utf-32le'].map((name): [string, Buffer] => [
      name,
      iconv.encode(`\ufeff${plain}`, name),
    ]),
    ['UTF-16 without a BOM', iconv.encode(plain, 'utf-16le')],
    ['Windows-1252', iconv.encode(plain, 'windows-1252')],
    ['semicolons', semicolons],
    ['a sep= line', `sep=;\r\n${semicolons}`],
    ['tabs', semicolons.replaceAll(';', '\t')],
    ['a padded header', plain.replace('List,Title,Position', ' LIST ,title\u00a0,\tposition')],
    ['empty rows', `\n,,,\n${plain.replace('Book', '\n , ,,\nBook')}\n\n`],
    ['a heading', `Title,,,\nOur trip, in May\n\n${plain}`],
    ['a space after each comma', plain.replaceAll(',', ', ')],
    ['a Markdown fence', ['```csv', plain, '```'].join('\n')],
    ['CR', plain.replaceAll('\n', '\r')],
    ['mixed line ends', plain.replace('\n', '\r\n').replace('1,\n', '1,\r').trimEnd()],
  ])('%s', async (_, file) => {
    expect((await read(file)).document).toEqual({
      inorder: 1,
      name: 'trip',
      lists: [
        { name: 'Pack', items: [{ title: 'Map €5' }, { title: 'Crème “solaire”', data: { Note: 'a\nb' } }] },
        { name: 'Book', items: [{ title: 'Train' }] },
      ],
    });
  });
});

test.each([
  [
    'Jira',
    'Issue id,Summary,Issue key,Status,Custom field (Rank)',
    { title: 'Summary', ref: 'Issue key', list: 'Status', order: 'Custom field (Rank)' },
  ],
  [
    'Trello',
    'Card ID,Card Name,Card URL,List ID,List Name,Archived',
    { title: 'Card Name', ref: 'Card ID', list: 'List Name', archived: 'Archived' },
  ],
  ['GitHub Projects', 'Title\tURL\tAssignees\tStatus', { title: 'Title', ref: 'URL', list: 'Status' }],
  ['Linear', 'ID,Team,Title,Status,Archived', { title: 'Title', ref: 'ID', list: 'Status', archived: 'Archived' }],
  ['Asana', 'Task ID,Name,Section/Column,Status', { title: 'Name', ref: 'Task ID', list: 'Section/Column' }],
  ['Exportify', 'Track URI,Track Name,Album Name,Key', { title: 'Track Name', ref: 'Track URI' }],
])('the columns of %s are found', async (_, header, columns) => {
  expect((await read(header)).summary.columns).toEqual(columns);
});

test('options choose the columns, and the usual ones then go in data', async () => {
  const file = 'Title,Was,Wo,Nr,Rank,Code\nx,b,A,2,1,k\ny,a,A,1,2,l';
  const { document } = await read(file, { title: 'was', list: 'Wo', order: 'Nr', ref: 'Code', name: 'Mine' });
  expect(document).toMatchObject({
    name: 'Mine',
    lists: [{ name: 'A', items: [{ title: 'a', ref: 'l', data: { Title: 'y', Rank: '2' } }, { title: 'b' }] }],
  });
  expect(await titles('Title,Position\na,2\nb,1', { order: 'none' })).toEqual([['trip', 'a', 'b']]);
});

test.each([
  ['numbers, ties and blanks', 'Position', ['', '10', '-1', '9', '10'], 'cdbea'],
  ['ranks', 'Rank', ['0|b9:', '0|b10:', '0|B:', '0|a:'], 'cdba'],
  ['thousands', 'Position', ['"1,000.5"', '999', '1e2'], 'cba'],
  ['long integers', 'Position', ['9007199254740993', '9007199254740992'], 'ba'],
])('rows sort by %s', async (_, column, cells, order) => {
  const file = `Title,${column}\n${cells.map((cell, at) => `${'abcde'[at]},${cell}`).join('\n')}`;
  expect(await titles(file)).toEqual([['trip', ...order]]);
});

test('options settle a decimal mark and an encoding', async () => {
  expect(await titles('Title;Position\na;1.250\nb;7', { decimal: ',' })).toEqual([['trip', 'b', 'a']]);
  expect(await titles(iconv.encode('Title\nПривет', 'cp1251'), { encoding: 'cp1251' })).toEqual([['trip', 'Привет']]);
});

test('archived rows, repeated keys and repeated columns lose nothing', async () => {
  const file = 'ID,Title,Archived,Tag,Tag,,__proto__\n1,a,FALSE,x,y,,\n1,b,2030-01-01,,z,w,p\n2,c,no,,,,\n3,d,0,,,,';
  const { document, summary } = await read(file);
  expect(document.lists[0]?.items).toEqual([
    { title: 'a', ref: '1', data: { Tag: ['x', 'y'] } },
    { title: 'b', deleted: true, data: JSON.parse('{"Tag":["z"],"Column 6":"w","__proto__":"p","ID":"1"}') },
    { title: 'c', ref: '2' },
    { title: 'd', ref: '3' },
  ]);
  expect(summary).toMatchObject({
    items: 4,
    deleted: 1,
    notes: ['A key that repeats in a list stays with its first row (line 3).'],
  });
});

test('lists of one name stay apart by their id, and rows without a list get their own', async () => {
  expect(await titles('Card Name,List ID,List Name\na,1,X\nb,2,X\nc,,\nd,1,X')).toEqual([
    ['X', 'a', 'd'],
    ['X', 'b'],
    ['No list', 'c'],
  ]);
});

test('what may be a slip is kept, and noted', async () => {
  expect((await read('Title,List\na,To do\nb,TODO\nTotal,To do')).summary.notes).toEqual([
    'A row that may be a total was read as an item (line 4).',
    'Lists with nearly the same name were kept apart ("To do" and "TODO").',
  ]);
});

test('stray quotes and commas stay in their cell', async () => {
  expect(await titles('Title,N\n"The "Big" One, live",1\n12" single,2')).toEqual([
    ['trip', 'The "Big" One, live', '12" single'],
  ]);
  expect(await titles('Title\tN\n"Go" button\t1\n"Open\t2\nlast\t3')).toEqual([
    ['trip', '"Go" button', '"Open', 'last'],
  ]);
  expect(await titles('Title\nSalt, pepper; oil\n')).toEqual([['trip', 'Salt, pepper; oil']]);
});

test('cells of many lines survive in a long file, and lines are still counted', async () => {
  const wanted = Array.from({ length: 300 }, (_, at) => `${at}${'\n"x", y'.repeat(at === 7 ? 1400 : 50)}`);
  const file = `Title,N\n${wanted.map((title) => `"${title.replaceAll('"', '""')}",1\n`).join('')}`;
  expect(await titles(file)).toEqual([['trip', ...wanted]]);
  await expect(read(`${file}a,b,c`)).rejects.toThrow(`Line ${file.split('\n').length}: the row has 3 cells`);
});

const manyLists = `Title,List\n${Array.from({ length: 1001 }, (_, at) => `a,${at}`).join('\n')}`;
test.each<[RegExp, string | Uint8Array, ReadOptions?]>([
  [/is empty/, ' \n'],
  [/workbook/, 'PK\x03\x04'],
  [/Line 1: no column.*"Was", "Wo".*--title/, 'Was,Wo\na,b'],
  [/Line 1: --list names "Lane"/, 'Title,List\na,b', { list: 'Lane' }],
  [/Line 3: a quote is not closed/, 'Title,N\na,1\nb,"open\nc,3\nd,"4"'],
  [/Line 2: "1.250".*--decimal/, 'Title;Position\na;1.250\nb;7'],
  [/Line 3: "soon".*--order/, 'Title,Position\na,1\nb,soon\nc,2'],
  [/Line 2: "01\/02\/2030".*date/, 'Title,Due\na,01/02/2030', { order: 'Due' }],
  [/Line 2: .*--encoding/, iconv.encode('Title\nПривет', 'cp1251')],
  [/Line 2: .*--encoding/, iconv.encode('Title\ncafé', 'macintosh')],
  [/Line 2: .*--encoding/, Buffer.concat([Buffer.from('Title\ncafé\ncaf'), Buffer.of(0xe9)])],
  [/Line 2: .*--encoding/, iconv.encode('Title\nテスト', 'shift_jis')],
  [/Line 2: .*--encoding/, iconv.encode('Title\n吹届', 'gbk')],
  [/--encoding: "klingon"/, 'Title', { encoding: 'klingon' }],
  [/--delimiter/, 'Title', { delimiter: 'ab' }],
  [/Line 2, the title: contains a NUL/, 'Title,Note\nsome\0thing,here'],
  [/Line 2, the title: .*10,000/, `Title\n${'a'.repeat(10_001)}`],
  [/Line 2, the key.*512/, `Title,URL\na,${'a'.repeat(513)}`],
  [/Line 2, the cells.*65,536/, `Title,Note\na,${'a'.repeat(70_000)}`],
  [/Line 1002: too many lists/, manyLists],
  // Building the first item would fail on its title, and reading the last row would fail on its quote.
  [/Line 6: .*2 items/, `Title,Note\n${'a'.repeat(10_001)},\n\nb,"x\ny"\nc,\n"d`, { maxItems: 2 }],
  [/Line 4: .*2 items/, 'Title\na\nb\nc', { maxItems: 2 }],
])('a bad file is refused: %s', async (message, file, options) => {
  await expect(read(file, options)).rejects.toThrow(message);
});
