import { TestRunner } from 'vitest';

export const isCitus = Boolean(process.env.TEST_CITUS_URL);

/** Ends the running test as skipped, if the tests are running on Citus. */
export function skipOnCitus(reason) {
  if (isCitus) TestRunner.getCurrentTest().context.skip(reason);
}
