import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { figure, type Report } from '../report.js';
import type { Stage } from '../stage.js';
import { CREDENTIALS } from '../token.js';
import { describeOutcome, standBeside } from './bystander.js';

const HTTP_ROWS = 100_000;
/** Makes the command tell its own peak, in KB, as its last line. */
const TELL_PEAK = 'data:text/javascript,process.on("exit",()=>console.log(process.resourceUsage().maxRSS))';

/** About 80 bytes a row, so that 100,000 come just within what HTTP takes. */
export function csvOf(rows: number): string {
  const row = (_: unknown, nth: number): string =>
    `KEY-${nth},Card ${nth} of a large project,Stage ${nth % 5},Person ${nth % 40},A note about card ${nth}\n`;
  return `Issue key,Summary,Status,Assignee,Description\n${Array.from({ length: rows }, row).join('')}`;
}

/** The command, and an import over HTTP at its limit, each with a bystander on two servers. */
export async function imports(stage: Stage, report: Report): Promise<void> {
  const beside = async (
    what: string,
    work: (port: number) => Promise<void>,
  ): Promise<{ workMs: number; megabytes: number }> => {
    const outcome = await standBeside(stage, 'inorder', {
      what,
      prepare:
        async ({ server }) =>
        () =>
          work(server.port),
    });
    const { same, second, isDone } = outcome;
    report.measure(`a bystander's worst wait, beside ${what}`, describeOutcome(outcome));
    report.target(`worst wait beside ${what}`, Math.max(same.worst, second.worst), 'at most', 500, ' ms');
    report.target('the same: failures', same.failures + second.failures + (isDone ? 0 : 1), 'at most', 0, '');
    return outcome;
  };

  const folder = await mkdtemp(join(tmpdir(), 'inorder-bench-'));
  try {
    for (const rows of [10_000, 100_000]) {
      const file = join(folder, 'cards.csv');
      await writeFile(file, csvOf(rows));
      const what = `\`inorder import\` of ${figure(rows)} rows`;
      let megabytes = Number.NaN;
      const { workMs } = await beside(what, async () => {
        const args = ['--import', TELL_PEAK, resolve('dist/cli/main.js'), 'import', file];
        const { stdout } = await promisify(execFile)(process.execPath, args, {
          cwd: folder,
          env: { DATABASE_URL: stage.databaseUrl },
        });
        megabytes = (Number(stdout.trim().split('\n').at(-1)) * 1_024) / 1e6;
      });
      report.target(`${what}: time`, workMs / 1_000, 'at most', 15, ' s');
      report.target('the same: peak memory', megabytes, 'at most', 500, ' MB');
    }
  } finally {
    await rm(folder, { recursive: true, force: true });
  }

  const body = Buffer.from(csvOf(HTTP_ROWS));
  const { megabytes } = await beside(`an import of ${figure(HTTP_ROWS)} rows over HTTP`, async (port) => {
    const response = await fetch(`http://127.0.0.1:${port}/api/boards/import`, {
      method: 'POST',
      headers: CREDENTIALS,
      body,
    });
    const answer = await response.text();
    if (response.status !== 201) throw new Error(answer);
  });
  report.target('the same: peak memory', megabytes, 'at most', 500, ' MB');
}
