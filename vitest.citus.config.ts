// `npm run test:citus` runs the database tests on the Citus cluster whose coordinator TEST_CITUS_URL names.
import { defineConfig } from 'vitest/config';
import plain from './vitest.config.js';

if (!process.env.TEST_CITUS_URL) {
  throw new Error("Set TEST_CITUS_URL to the URL of a Citus coordinator's database, as a superuser.");
}

// The other files are left out because they bind a table, which Citus refuses; because they rest on SERIALIZABLE or
// on one server's catalogs and statistics; because they start a PostgreSQL of their own; or because they test what
// lies above the database, such as HTTP, the client and the page.
const FILES = [
  'citus/**/*',
  'cli/{check,consumers}',
  'commands/**/*',
  'consumers/consume',
  'live/{news,subscriptions}',
  'positions/rows-written',
  'reads/{reads,remembered,search}',
  'server/host/{boards,drivers,every-mutation,locking,on-mutation,transaction}',
  'writes/{erase,upkeep}',
];

export default defineConfig({
  ...plain,
  test: {
    ...plain.test,
    include: FILES.map((file) => `test/${file}.test.ts`),
    env: { INORDER_ISOLATION: 'locks' },
    setupFiles: 'test/support/drop-databases.ts',
  },
});
