import { describe, expect, it } from 'vitest';
import { startRedis } from '../support/processes.js';
import { startWorld } from '../support/server.js';
import { redisServer } from '../support/tools.js';

const QUIET_SECONDS = `SELECT extract(epoch FROM now() - max(state_change))::float8 AS seconds FROM pg_stat_activity
  WHERE datname = current_database() AND application_name = 'inorder'`;

describe('an idle server', () => {
  it('leaves the database alone', async () => {
    const { api, sql } = await startWorld({ redisUrl: redisServer && (await startRedis()).url });
    await api.seed({ P: 'AB' });
    // Longer than any of its intervals.
    await expect.poll(async () => (await sql(QUIET_SECONDS))[0].seconds, { interval: 250 }).toBeGreaterThan(4.5);
  });

  it('wakes to prune events that have fallen due', async () => {
    const { api, sql } = await startWorld({ eventRetentionDays: 5 / 86_400 });
    await api.seed({ P: 'AB' });
    expect(await sql('SELECT FROM inorder.event')).toHaveLength(1);
    await expect.poll(() => sql('SELECT FROM inorder.event'), { interval: 250 }).toEqual([]);
  });
});
