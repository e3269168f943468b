import { copyBoard, copyList } from '../../commands/documents/copy.js';
import { BoardPayload } from './board-mutations.js';
import { defineMutation } from './define-mutation.js';
import { placing } from './inputs.js';
import { ListPayload } from './list-mutations.js';

const NEW_ID = { description: 'A UUID of your choice for the copy; by default, a random one.' };
const NAME = { description: "The copy's name; by default, the original's." };

defineMutation(
  copyList,
  ListPayload,
  'Copies a list with its live items, up to 100,000, which get new ids. The payload gives the copy.',
  (t) => ({
    id: t.id({ description: "The list's id.", required: true }),
    newId: t.id(NEW_ID),
    name: t.string(NAME),
    boardId: t.id({ description: 'The board that the copy goes on; by default, the same.' }),
    ...placing(t, 'just after the original, or at the end of another board'),
  }),
);

defineMutation(
  copyBoard,
  BoardPayload,
  'Copies a board with its live lists and items, up to 100,000, as of one moment. A retry is recognised as for createBoard.',
  (t) => ({
    id: t.id({ description: "The board's id.", required: true }),
    newId: t.id(NEW_ID),
    name: t.string(NAME),
    withItems: t.boolean({ description: 'False copies only the lists.', defaultValue: true }),
  }),
);
