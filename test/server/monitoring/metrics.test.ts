import { describe, expect, it } from 'vitest';
import { Metrics } from '../../../src/server/monitoring/metrics.js';

describe("a binding's metrics", () => {
  it("leave out a value that PostgreSQL's message quotes, since it may be a tenant", async () => {
    const metrics = new Metrics();
    const fault = 'invalid input syntax for type uuid: "acme"';
    metrics.observeBindings(new Map([['kanban', { fault, notesTaken: 0, rowsReported: 0 }]]));
    expect(await metrics.registry.metrics()).toContain('cause="invalid input syntax for type uuid: \\"…\\""} 1');
  });
});
