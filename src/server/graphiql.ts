import { EXAMPLE_TABS } from '../graphql/examples.js';

/** The whole of GraphiQL in one page, which needs no network. It is 9 MB, so it is loaded on first use. */
export async function renderGraphiQLPage(): Promise<string> {
  const { renderGraphiQL } = await import('@graphql-yoga/render-graphiql');
  return renderGraphiQL({
    title: 'Inorder GraphiQL',
    endpoint: '/graphql',
    // Unlike a socket, this carries the Authorization from the headers editor.
    subscriptionsProtocol: 'SSE',
    defaultTabs: EXAMPLE_TABS.map((query) => ({ query })),
  });
}
