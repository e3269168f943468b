import { randomUUID } from 'node:crypto';
import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { SignJWT } from 'jose';
import type { Report } from '../report.js';
import type { Stage } from '../stage.js';
import { CREDENTIALS, SECRET } from '../token.js';

const READERS = 15;
const WATCH_MS = 5_000;

/** One tenant asks for 30 MB many times and reads nothing, while another reads its boards. */
export async function unreadAnswers(stage: Stage, report: Report): Promise<void> {
  const server = await stage.start('inorder', { environment: { NODE_OPTIONS: '--max-old-space-size=512' } });
  const listId = randomUUID();
  await server.mutate('createBoard', { name: 'Large', lists: [{ id: listId, name: 'Large' }] });
  const items = Array.from({ length: 10 }, () => ({ title: 'Large', data: 'x'.repeat(60_000) }));
  for (let batch = 0; batch < 50; batch++) await server.mutate('insertItems', { listId, items });

  const token = await new SignJWT({ sub: 'other', tenant: 'other', access: 'read' })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime('1h')
    .sign(Buffer.from(SECRET));
  const url = `http://127.0.0.1:${server.port}`;
  const readAsOtherTenant = async (): Promise<number> => {
    const startedAt = performance.now();
    const response = await fetch(`${url}/graphql?query={boards{nodes{id}}}`, {
      headers: { authorization: `Bearer ${token}` },
    });
    const body = await response.text();
    if (!response.ok || body.includes('"errors"')) throw new Error(body);
    return performance.now() - startedAt;
  };
  await readAsOtherTenant();

  const query = encodeURIComponent(`{ list(id: "${listId}") { items(first: 500) { nodes { data } } } }`);
  const request = `GET /graphql?query=${query} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: ${CREDENTIALS.authorization}\r\n\r\n`;
  const readers: Socket[] = Array.from({ length: READERS }, () => connect(server.port, '127.0.0.1').pause());
  try {
    for (const reader of readers) reader.on('error', () => {}).write(request);
    let worstMs = 0;
    for (const endAt = performance.now() + WATCH_MS; performance.now() < endAt; await sleep(10)) {
      worstMs = Math.max(worstMs, await readAsOtherTenant());
    }
    report.target(
      `another tenant's worst wait, beside ${READERS} unread answers of 30 MB`,
      worstMs,
      'at most',
      500,
      ' ms',
    );
    report.target('the same: peak memory', (await server.peakMemory()) / 1e6, 'at most', 500, ' MB');
  } finally {
    for (const reader of readers) reader.destroy();
  }
}
