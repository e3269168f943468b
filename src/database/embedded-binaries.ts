import { type ChildProcess, execFile, execFileSync, type StdioOptions, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { chmod, cp, mkdir, mkdtemp, readFile, rename, rm, symlink } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { delimiter, dirname, isAbsolute, join, relative } from 'node:path';
import { promisify } from 'node:util';
import { z } from 'zod';

/** PostgreSQL refuses to run as root, so root runs it as `nobody`. */
export const POSTGRES_USER: { uid: number; gid: number } | null =
  process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : null;

/** A data folder opens only with the major version that made it, so this must match the npm packages'. */
const MAJOR_VERSION = 18;
/** Debian and Ubuntu keep the server's programs off the PATH. */
const DEBIAN_PROGRAMS = `/usr/lib/postgresql/${MAJOR_VERSION}/bin`;
const ROOT_CACHE = '/var/cache/inorder';

export type RunProgram = (
  program: 'initdb' | 'pg_ctl',
  cluster: string,
  args: string[],
  stdio: StdioOptions,
) => ChildProcess;

/** Finds the machine's PostgreSQL, or else npm's, and returns a way to run its programs on a cluster's folder. */
export async function findPostgres(): Promise<RunProgram> {
  const programs = (await machinePrograms()) ?? (await npmPrograms());
  const { PATH, SystemRoot, COMSPEC } = process.env;
  return (program, cluster, args, stdio) => {
    // The child enters the folder before it drops root, and this name for it needs no access to the folders above.
    const path = POSTGRES_USER && process.platform === 'linux' ? '/proc/self/cwd' : cluster;
    return spawn(join(programs, program), args, {
      ...POSTGRES_USER,
      cwd: cluster,
      stdio,
      // As an argument, the path would pass through pg_ctl's shell, where a `$` or a `%` in it means something.
      env: { PGDATA: path, PATH, SystemRoot, COMSPEC, LC_ALL: 'C' },
      // In a group of its own, it does not see Ctrl-C, and stays up until the queued writes are done.
      // On Windows a hidden console does that, and a detached pg_ctl would open a window.
      detached: process.platform !== 'win32',
      windowsHide: true,
    });
  };
}

async function machinePrograms(): Promise<string | undefined> {
  const folders = [...(process.env.PATH ?? '').split(delimiter).filter(isAbsolute), DEBIAN_PROGRAMS];
  for (const folder of folders) if (await holdsServer(folder)) return folder;
  return undefined;
}

/** Asks as PostgreSQL's user, so that programs which that user cannot reach are passed over. */
async function holdsServer(folder: string): Promise<boolean> {
  const suffix = process.platform === 'win32' ? '.exe' : '';
  if (!['postgres', 'initdb', 'pg_ctl'].every((program) => existsSync(join(folder, program + suffix)))) return false;
  const options = { ...POSTGRES_USER, cwd: folder, env: {}, timeout: 10_000, windowsHide: true };
  try {
    const { stdout } = await promisify(execFile)(join(folder, 'postgres'), ['--version'], options);
    return stdout.includes(`(PostgreSQL) ${MAJOR_VERSION}.`);
  } catch {
    return false;
  }
}

async function npmPrograms(): Promise<string> {
  const home = installedPackage();
  await linkLibraries(home);
  return join(POSTGRES_USER ? await publicCopy(home) : join(home, 'native'), 'bin');
}

function installedPackage(): string {
  const name = `@embedded-postgres/${process.platform.replace('win32', 'windows')}-${process.arch}`;
  try {
    return dirname(dirname(createRequire(import.meta.url).resolve(name)));
  } catch {
    throw new Error(
      `The embedded PostgreSQL (${name}) is not installed, or is out of this bundle's reach. Set DATABASE_URL (or the option databaseUrl) to use your own, or put PostgreSQL ${MAJOR_VERSION} on the PATH.`,
    );
  }
}

/** Does the work of the package's install script, which npm may have been told not to run. */
async function linkLibraries(home: string): Promise<void> {
  const list = await readFile(join(home, 'native/pg-symlinks.json'), 'utf8').catch(() => '[]');
  for (const { source, target } of z
    .object({ source: z.string(), target: z.string() })
    .array()
    .parse(JSON.parse(list))) {
    const link = join(home, target);
    await symlink(relative(dirname(target), source), link).catch((error: unknown) => {
      if (!existsSync(link)) throw error;
    });
  }
}

/** `nobody` may not be able to reach node_modules, so root keeps a copy of the programs where anyone can. */
async function publicCopy(home: string): Promise<string> {
  const { version } = z
    .object({ version: z.string() })
    .parse(JSON.parse(await readFile(join(home, 'package.json'), 'utf8')));
  const copy = join(ROOT_CACHE, `postgres-${version}`);
  if (existsSync(copy)) return copy;
  await mkdir(ROOT_CACHE, { recursive: true });
  await chmod(ROOT_CACHE, 0o755);
  const draft = await mkdtemp(`${copy}-`);
  await cp(join(home, 'native'), draft, { recursive: true, verbatimSymlinks: true });
  execFileSync('chmod', ['-R', 'a+rX', draft]);
  await publishFolder(draft, copy);
  return copy;
}

/** Renames a finished folder into place. If another process got there first, theirs stays. */
export async function publishFolder(draft: string, path: string): Promise<void> {
  await rename(draft, path).catch(async (error: unknown) => {
    await rm(draft, { recursive: true, force: true });
    if (!existsSync(path)) throw error;
  });
}
