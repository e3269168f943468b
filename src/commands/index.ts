import type { MutationName } from '../changes/inputs.js';
import { createBoard, deleteBoard, updateBoard } from './boards.js';
import { deleteItem, deleteItems } from './delete-items.js';
import { copyBoard, copyList } from './documents/copy.js';
import { importBoard } from './documents/import.js';
import { insertItem, insertItems, restoreItem } from './insert-items.js';
import { deleteList, insertList, moveList, restoreList, updateList } from './lists.js';
import { moveAllItems, moveItem, moveItems } from './move-items.js';
import { reorderList, setPositions } from './reorder.js';
import { transferItems, transferList } from './transfer.js';
import { undo } from './undo/undo.js';
import { putItem, updateItem } from './update-item.js';

/** Every command, by its name. A host's methods, and the mutations that its hook is shown, come from here. */
export const COMMANDS = {
  createBoard,
  updateBoard,
  deleteBoard,
  insertList,
  moveList,
  updateList,
  deleteList,
  restoreList,
  reorderList,
  setPositions,
  insertItem,
  insertItems,
  moveItem,
  moveItems,
  updateItem,
  putItem,
  deleteItem,
  deleteItems,
  restoreItem,
  moveAllItems,
  transferItems,
  transferList,
  undo,
  copyList,
  copyBoard,
  importBoard,
} satisfies { [Name in MutationName]: { name: Name } };
