import { expect, test } from 'vitest';
import { readBoardFile } from '../../src/formats/read.js';

const read = (value: unknown, options = {}) =>
  readBoardFile(Buffer.from(typeof value === 'string' ? value : JSON.stringify(value, null, 1)), options);

test("Trello's lists and cards come by pos, with their details", async () => {
  const { document, summary } = await read({
    name: 'Move',
    lists: [
      { id: 'b', name: 'Old', pos: 20, closed: true },
      { id: 'a', name: 'Boxes', pos: 3 },
    ],
    cards: [
      {
        id: '1',
        idList: 'a',
        name: 'Books',
        pos: 100,
        desc: 'Heavy',
        due: '2030-05-01T10:00:00.000Z',
        labels: [{ name: '', color: 'red' }],
      },
      { id: '2', idList: 'a', name: 'Pans', pos: 9.5, closed: true, attachments: [{}] },
      { id: '3', idList: 'gone', name: 'Lamp', pos: 1 },
    ],
    checklists: [
      {
        idCard: '1',
        name: 'Shelves',
        checkItems: [
          { name: 'Low', pos: 2, state: 'incomplete' },
          { name: 'Top', pos: 1, state: 'complete' },
        ],
      },
    ],
  });
  const data = {
    description: 'Heavy',
    due: '2030-05-01T10:00:00.000Z',
    labels: [{ name: '', color: 'red' }],
    checklists: [
      {
        name: 'Shelves',
        items: [
          { name: 'Top', done: true },
          { name: 'Low', done: false },
        ],
      },
    ],
  };
  expect(document.lists).toEqual([
    {
      name: 'Boxes',
      items: [
        { ref: '2', title: 'Pans', deleted: true },
        { ref: '1', title: 'Books', data },
      ],
    },
    { name: 'Old', deleted: true, items: [] },
    { name: 'No list', items: [{ ref: '3', title: 'Lamp' }] },
  ]);
  expect(summary).toMatchObject({ format: 'Trello JSON', lists: 3, items: 3, deleted: 2 });
  expect(summary.notes).toContain('Attachments were left out (cards[1]).');
});

test.each<[RegExp, unknown, object?]>([
  [/Line 3: the file is not valid JSON/, '{\n"inorder": 1,\n"name" "x"}'],
  [/Line 3: .*Unexpected token 'N'\.$/, '{\n"inorder": 1,\n"data": NaN,\n"name": "x"}'],
  [/Line 1: the file is not valid JSON/, '// exported\n{"inorder": 1}'],
  [/neither/, [{ title: 'a' }]],
  [/cards\[0\]\.name: contains a NUL/, { lists: [], cards: [{ id: '1', idList: 'a', name: '\0' }] }],
  [/lists\[0\]\.items\[0\]\.title/, { inorder: 1, name: 'x', lists: [{ name: 'a', items: [{ title: 1 }] }] }],
  [/would not come back/, '{"inorder":1,"name":"x","data":9007199254740993,"lists":[]}'],
  [
    /Line 2, cards\[2\]: the file has too many items/,
    '{"lists":[],"cards":[{"a":"]\\\\","b":"\\",["},{"cards":[1,2]},\n{ not read',
    { maxItems: 2 },
  ],
  [
    /lists\[2\]\.items\[0\]: .*too many items/,
    '{"lists":[{"items":[{"data":{"items":[1,2]}}]},{"items":[ ]},{"items":[{ not read',
    { maxItems: 1 },
  ],
  [/lists\[10000\]: .*too many lists/, `{"lists":[${'{},'.repeat(10_001)} not read`],
  [
    /lists\[1000\]: .*too many lists/,
    { inorder: 1, name: 'x', lists: [...Array(1_001).fill({ name: 'a', items: [] }), 'not read'] },
  ],
  [/lists\[1000\]: .*too many lists/, { lists: Array(1_001).fill({ id: 'a', name: 'a' }), cards: ['not read'] }],
  [
    /items\[1\]: the file has too many items: the limit is 1/,
    { inorder: 1, name: 'x', lists: [{ name: 'a', items: [{}, {}] }] },
    { maxItems: 1 },
  ],
])('bad JSON is refused: %s', async (message, value, options) => {
  await expect(read(value, options)).rejects.toThrow(message);
});
