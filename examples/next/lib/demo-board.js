const BOARD_ID = '00000000-0000-4000-8000-0000000000b0';
const TO_DO_ID = '00000000-0000-4000-8000-0000000000b1';

/** Gives the board's id, having made it if need be. A command that repeats its `mutationId` changes nothing. */
export async function openDemoBoard(inorder) {
  const boards = inorder.as({ tenant: 'demo', access: 'write' });
  const { data } = await boards.execute({ document: '{ boards { nodes { id } } }' });
  if (data.boards.nodes.some(({ id }) => id === BOARD_ID)) return BOARD_ID;

  const lists = [{ id: TO_DO_ID, name: 'To do' }, { name: 'Done' }];
  const items = ['Write', 'Review', 'Ship'].map((title) => ({ title }));
  await boards.createBoard({ id: BOARD_ID, name: 'Launch', lists, mutationId: 'demo-board' });
  await boards.insertItems({ listId: TO_DO_ID, items, mutationId: 'demo-items' });
  return BOARD_ID;
}
