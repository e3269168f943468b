import { httpTransport, loadBoard } from 'inorder/client';
import { headers } from 'next/headers';
import { openDemoBoard } from '../lib/demo-board.js';
import { getInorder } from '../lib/inorder.js';
import { Board } from './board.jsx';

export default async function Page() {
  // Reading the request's headers first also keeps `next build` from rendering this page, which needs the database.
  const cookie = (await headers()).get('cookie') ?? '';
  const inorder = await getInorder();
  const boardId = await openDemoBoard(inorder);

  // The request goes straight to Inorder, with no network between, and signs in as the visitor.
  const transport = httpTransport('http://localhost/inorder/graphql', {
    fetch: (url, init) => inorder.fetch(new Request(url, init)),
    headers: () => ({ cookie }),
  });
  return <Board boardId={boardId} initial={await loadBoard(transport, boardId)} />;
}
