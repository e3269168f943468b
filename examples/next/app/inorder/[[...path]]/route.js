import { getInorder } from '../../../lib/inorder.js';

async function handle(request) {
  const inorder = await getInorder();
  return inorder.fetch(request);
}

export { handle as DELETE, handle as GET, handle as OPTIONS, handle as PATCH, handle as POST, handle as PUT };
