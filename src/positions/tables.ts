/** A table whose rows are ordered, and the column that names their scope. */
export interface OrderedTable {
  name: 'inorder.item' | 'inorder.list';
  scope: '"listId"' | '"boardId"';
  /** The table of the scopes themselves. */
  owner: 'inorder.list' | 'inorder.board';
}

export const ITEMS: OrderedTable = { name: 'inorder.item', scope: '"listId"', owner: 'inorder.list' };
export const LISTS: OrderedTable = { name: 'inorder.list', scope: '"boardId"', owner: 'inorder.board' };
