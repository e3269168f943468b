import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';

describe("the image's health check", () => {
  it.each(['Dockerfile', 'docker-compose.yml'])('in %s asks only /healthz, which needs no database', async (file) => {
    const asked = [];
    let status = 200;
    const server = createServer((request, response) => {
      asked.push(request.url);
      response.writeHead(status).end();
    }).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const PORT = String(server.address().port);
    const [, script] = readFileSync(file, 'utf8').match(/"(fetch\(.*)"\]/);
    const check = () => promisify(execFile)(process.execPath, ['-e', script.replace('4000', PORT)], { env: { PORT } });

    await check();
    status = 503;
    await expect(check()).rejects.toMatchObject({ code: 1 });
    expect(asked).toEqual(['/healthz', '/healthz']);
  });
});
