import { createInorder } from 'inorder';

/**
 * The one instance of this process. Next.js runs this module again at each hot reload, and for each route that it
 * compiles apart, so a variable of the module would open one more pool of connections each time.
 */
export function getInorder() {
  globalThis.inorder ??= start().catch((error) => {
    // The next request tries again.
    globalThis.inorder = undefined;
    throw error;
  });
  return globalThis.inorder;
}

async function start() {
  const inorder = await createInorder({
    databaseUrl: process.env.DATABASE_URL,
    basePath: '/inorder',
    // Everybody may write. Your app reads its session from `headers.cookie` here.
    authenticate: () => ({ tenant: 'demo', actor: 'guest', access: 'write' }),
  });
  console.log('Inorder has started.');
  return inorder;
}
