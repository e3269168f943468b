import { copyBoard, copyList } from '../../commands/documents/copy.js';
import { BoardPayload } from './board-mutations.js';
import { defineMutation } from './define-mutation.js';
import { ListPayload } from './list-mutations.js';

defineMutation(
  copyList,
  ListPayload,
  'Copies a list with its live items, up to 100,000, which get new ids. The payload gives the copy.',
);

defineMutation(
  copyBoard,
  BoardPayload,
  'Copies a board with its live lists and items, up to 100,000, as of one moment. A retry is recognised as for createBoard.',
);
