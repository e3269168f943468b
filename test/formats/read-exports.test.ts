import { expect, test } from 'vitest';
import { type ReadOptions, readBoardFile } from '../../src/formats/read.js';

async function read(file: string, options: ReadOptions = {}) {
  const { document, summary } = await readBoardFile(Buffer.from(file), { fileName: 'mine.csv', ...options });
  const titles = document.lists.map(({ name, items }) => [name, ...items.map(({ title }) => title)]);
  return { ...summary, name: document.name, titles, items: document.lists.flatMap(({ items }) => items) };
}

test.each(['Playlist name', 'Bucket Name', 'State Name'])('%s names the lists', async (column) => {
  expect((await read(`Title,${column}\na,X\nb,Y\nc,X`)).titles).toEqual([
    ['X', 'a', 'c'],
    ['Y', 'b'],
  ]);
});

test('a column that looks like lists is named, unless the user has asked for none', async () => {
  const file = 'Title,Shelf,Year,Read,Note\na,Top,1990,yes,p\nb,Top,1990,no,q\nc,Low,1991,no,r\nd,Low,1991,yes,s';
  expect((await read(file)).notes).toEqual([expect.stringMatching(/but "Shelf" \(2 names\) looks like lists; --list/)]);
  expect((await read(file, { list: 'none' })).notes).toEqual([]);
});

test.each<[string, ReadOptions?]>([
  ['Résumé,Clé de ticket,État,Champs personnalisés (Rang)'],
  ['Zusammenfassung,Vorgangsschlüssel,Status,Benutzerdefinierte Felder (Rang)'],
  ['Resumen,Clave de incidencia,Estado,Campo personalizado (Clasificación)'],
  ['Resumo,Chave da item,Status,Campo personalizado (Rank)'],
  ['Riepilogo,Chiave ticket,Stato,Campo personalizzato (Classifica)'],
  ['Тема,Ключ проблемы,Статус,Пользовательское поле (Ранг)'],
  ['要約,課題キー,ステータス,カスタムフィールド (ランク)'],
  ['요약,이슈 키,상태,사용자정의 필드 (순위)'],
  ['概要,问题关键字,状态,自定义字段(等级)'],
  ['Podsumowanie,Klucz,Status,Pole (Ranga)', { title: 'Podsumowanie' }],
])('Jira keeps its lists, order and keys: %s', async (header, options) => {
  const { titles, items } = await read(
    `${header}\nb,AB-2,X,0|hzzzzz:i\nc,AB-3,Y,0|i00001:\na,AB-1,X,0|hzzzzz:`,
    options,
  );
  expect(titles).toEqual([
    ['X', 'a', 'b'],
    ['Y', 'c'],
  ]);
  expect(items.map(({ ref }) => ref)).toEqual(['AB-1', 'AB-2', 'AB-3']);
});

test("a parent's key is not taken for the issue's own", async () => {
  const { items } = await read('Title,Up,Own\na,AB-9,AB-1\nb,AB-9,AB-2');
  expect(items[0]).toEqual({ title: 'a', ref: 'AB-1', data: { Up: 'AB-9', Own: 'AB-1' } });
});

test('between tabs, a quote and a later inch mark do not join rows, but a quoted cell still has lines', async () => {
  const { titles } = await read('Title\tN\n"Open\t1\nmiddle\t2\n\nat 13"\t3\n"two\nlines"\t4');
  expect(titles).toEqual([['mine', '"Open', 'middle', 'at 13"', 'two\nlines']]);
  expect((await read('N\tTitle\n1\t"Open\n2\tat 13"')).titles).toEqual([['mine', '"Open', 'at 13"']]);
});

test.each(['Title\tA\tB\n"Open\t1\nat 13"\t2\t3', 'Title,N\n"Open,1\nat 13",2', 'Title\n"Open\nat 13"'])(
  'rows that quotes may have joined get a note: %j',
  async (file) => {
    expect((await read(file)).notes).toEqual([expect.stringContaining('may be several rows (line 2)')]);
  },
);

test.each([
  ['Position', 'Welder', 'Cook'],
  ['Order', 'SO/9', 'SO/10'],
  ['Order', '#1002', '#1001'],
  ['Rank', 'Major', 'Captain'],
])('text under %s is content', async (column, first, second) => {
  const { items, notes } = await read(`Title,${column}\na,${first}\nb,${second}`);
  expect(items).toEqual([
    { title: 'a', data: { [column]: first } },
    { title: 'b', data: { [column]: second } },
  ]);
  expect(notes).toEqual([expect.stringContaining('--order')]);
});

test('another usual column, fractional keys or an option still give the order', async () => {
  const sorted = [['mine', 'b', 'a']];
  expect((await read('Title,Position,Order\na,Cook,2\nb,Welder,1')).titles).toEqual(sorted);
  expect((await read('Title,Position\na,a1\nb,a0V')).titles).toEqual(sorted);
  expect((await read('Title,Position\na,Welder\nb,Cook', { order: 'Position' })).titles).toEqual(sorted);
});

test('only a clear yes or a date is archived, and an unknown cell is kept and noted', async () => {
  const yes = ['Y', 'Ja', 'WAHR', '2030-01-31T10:00:00Z', '31/Jan/30 9:15 AM', 'Thu Jan 31 2030', '1/31/30'];
  const cells = ['maybe', 'N', 'Nein', '-', 'FAUX', ...yes];
  const { items, notes } = await read(`Title,Archived\n${cells.map((cell) => `${cell},${cell}`).join('\n')}`);
  expect(items.filter(({ deleted }) => deleted).map(({ title }) => title)).toEqual(yes);
  expect(items[0]?.data).toEqual({ Archived: 'maybe' });
  expect(notes).toEqual([expect.stringContaining('(line 2: "maybe")')]);
});

test("Todoist's sections are lists, and its notes are comments", async () => {
  const file =
    'TYPE,CONTENT,INDENT\nmeta,view_style=list,\ntask,a,1\nsection,X,\ntask,b,1\nnote,p,\nnote,q,\nsection,Y,';
  const { titles, items } = await read(file, { maxItems: 2 });
  expect(titles).toEqual([['mine', 'a'], ['X', 'b'], ['Y']]);
  expect(items[1]?.data).toEqual({ INDENT: '1', Comments: 'p\n\nq' });
});

test("Azure DevOps's titles are gathered, and know their parents", async () => {
  const { items } = await read('ID,Title 1,Title 2,Title 3,State\n1,a,,,New\n2,,b,,New\n3,,,c,New\n4,,d,,New');
  expect(items).toEqual([
    { title: 'a', ref: '1' },
    { title: 'b', ref: '2', data: { 'Parent title': 'a' } },
    { title: 'c', ref: '3', data: { 'Parent title': 'b' } },
    { title: 'd', ref: '4', data: { 'Parent title': 'a' } },
  ]);
});

test('data over the limit is refused with a way through, which cuts only the longest texts', async () => {
  const file = `Summary,Comment,Comment,Owner\na,${'😀'.repeat(20_000)},short,me`;
  await expect(read(file)).rejects.toThrow(/Line 2.*"Comment".*--shorten/);
  const { items, notes } = await read(file, { shorten: true });
  expect(items[0]?.data).toEqual({ Comment: [expect.stringMatching(/^😀{16000,}…$/u), 'short'], Owner: 'me' });
  expect(notes).toEqual([expect.stringMatching(/"Comment" was cut short to fit \(line 2: 14,\d{3} bytes left out/)]);
  const trello = {
    lists: [{ id: 'l', name: 'L' }],
    cards: [{ id: 'c', idList: 'l', name: 'a', desc: 'x'.repeat(70_000) }],
  };
  expect((await read(JSON.stringify(trello), { shorten: true })).notes).toEqual([expect.stringContaining('cards[0]')]);
});

test('an M3U playlist keeps its order, titles, groups and repeats', async () => {
  const lines = ['#EXTM3U', '#PLAYLIST:Road', '#EXTINF:61,Band - One, two', 'a.mp3', 'C:\\Music\\Two.flac', 'a.mp3'];
  lines.push('#EXTINF:-1 tvg-id="r" group-title="News, talk",Radio', 'https://example.com/live');
  const { name, titles, items } = await read(lines.join('\r\n'));
  expect(name).toBe('Road');
  expect(titles).toEqual([
    ['Road', 'Band - One, two', 'Two', 'a'],
    ['News, talk', 'Radio'],
  ]);
  expect(items[0]).toMatchObject({ ref: 'a.mp3', data: { seconds: 61, location: 'a.mp3' } });
  expect(items[2]).toEqual({ title: 'a', data: { location: 'a.mp3' } });
  expect((await read('file:///x/b%20c.mp3\na.mp3', { fileName: 'x.m3u' })).titles).toEqual([['x', 'b c', 'a']]);
  await expect(read(lines.join('\n'), { maxItems: 2 })).rejects.toThrow(/Line 6: .*2 items/);
});

test.each([
  ["Wekan's JSON", '{"_format":"wekan-board-1.0.0","lists":[{"_id":"l"}],"cards":[]}'],
  ['an HLS stream', '#EXTM3U\n#EXT-X-TARGETDURATION:10\n#EXTINF:9,\na.ts'],
  ['an XSPF playlist', '<?xml version="1.0"?>\n<playlist xmlns="http://xspf.org/ns/0/"/>'],
  ['a PLS playlist', '[playlist]\nFile1=a.mp3'],
  ['a web page', '<!DOCTYPE html>\n<title>Log in</title>'],
  ['an iCalendar file', 'BEGIN:VCALENDAR\nEND:VCALENDAR'],
])('%s is refused by name', async (name, file) => {
  await expect(read(file)).rejects.toThrow(`is ${name}`);
});
