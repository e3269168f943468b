// npm run bench [-- sizes reads reads:rates bystander bystander:held …]. Progress goes to stderr, and the tables to stdout.
// BENCH_AGAINST=<folder> also runs another built checkout, side by side. BENCH_QUICK=1 runs one short round.

import { cpus, totalmem } from 'node:os';
import { bindings } from './measures/bindings.js';
import { bystander } from './measures/bystander.js';
import { consumers } from './measures/consumers.js';
import { hosted } from './measures/hosted.js';
import { imports } from './measures/imports.js';
import { manyLists } from './measures/many-lists.js';
import { mix } from './measures/mix.js';
import { presence } from './measures/presence.js';
import { processes } from './measures/processes.js';
import { reads } from './measures/reads.js';
import { rows } from './measures/rows.js';
import { search } from './measures/search.js';
import { sizes } from './measures/sizes.js';
import { subscribers } from './measures/subscribers.js';
import { tenants } from './measures/tenants.js';
import { unreadAnswers } from './measures/unread-answers.js';
import { writers } from './measures/writers.js';
import { Report } from './report.js';
import { Stage } from './stage.js';

type Measure = (stage: Stage, report: Report, only?: string) => Promise<void>;

const MEASURES = new Map<string, Measure>(
  Object.entries({
    sizes,
    reads,
    search,
    manyLists,
    hosted,
    writers,
    mix,
    bindings,
    consumers,
    processes,
    bystander,
    imports,
    subscribers,
    presence,
    rows,
    tenants,
    unreadAnswers,
  }),
);

const chosen = process.argv.length > 2 ? process.argv.slice(2) : [...MEASURES.keys()];
const unknown = chosen.find((name) => !MEASURES.has(name.replace(/:.*/, '')));
if (unknown) throw new Error(`There is no measure "${unknown}"; choose from ${[...MEASURES.keys()].join(', ')}.`);

const report = new Report();
// What has been measured is printed even if a later part fails.
process.once('exit', () => console.log(`\n${report}`));
for (const name of chosen) {
  // A database for each, so that none inherits another's dead rows or checkpoints.
  const stage = new Stage();
  const interrupt = (): Promise<never> => stage.close().then(() => process.exit(130));
  process.once('SIGINT', interrupt);
  try {
    await stage.open();
    const [postgres] = await stage.sql<{ about: string }>(
      `SELECT current_setting('server_version') || ', fsync ' || current_setting('fsync') AS about`,
    );
    const machine = `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GB`;
    if (name === chosen[0]) console.log(`${machine}; Node ${process.versions.node}; PostgreSQL ${postgres?.about}\n`);
    process.stderr.write(`${name} `);
    const [measure = '', only] = name.split(':');
    await MEASURES.get(measure)?.(stage, report, only);
    process.stderr.write(` done at ${Math.round(process.uptime())} s\n`);
  } finally {
    process.off('SIGINT', interrupt);
    await stage.close();
  }
}
