// Import and export go over REST, since they carry files.
import { REST } from './addresses.js';
import { headers } from './connection.js';

/** As much of a dry run's answer as the page shows. */
export interface Preview {
  document: {
    name: string;
    lists: { name: string; deleted?: boolean; items: { title?: string; deleted?: boolean }[] }[];
  };
  summary: {
    header: string[];
    columns: Record<string, string>;
    lists: number;
    items: number;
    deleted: number;
    noteParts: MessagePart[][];
  };
}

/** A piece of a message: either text, or an option that the page words for itself. */
export type MessagePart = string | { option: string; value?: string };

interface Problem {
  detail?: string;
  detailParts?: MessagePart[];
  /** The names of a refused table's columns. */
  header?: string[];
}

export class Refusal extends Error {
  readonly problem: Problem;

  constructor(status: number, problem: Problem) {
    super(problem.detail ?? `The server answered with status ${status}.`);
    this.problem = problem;
  }
}

/** By the name of the query parameter. The server works out whatever is left empty. */
export type ImportOptions = Record<string, string>;

/** Checked here too: a browser that is refused in mid-upload may report only a broken connection. */
const MOST_MEGABYTES = 8;

export async function previewImport(file: File, options: ImportOptions): Promise<Preview> {
  return (await upload(file, { ...options, dryRun: 'true' })).json();
}

/** Sent again with the same key, it makes no second board. */
export async function importBoard(file: File, options: ImportOptions, key: string): Promise<{ id: string }> {
  return (await upload(file, options, { 'idempotency-key': key })).json();
}

/** Fetches the file before saving it, because a plain link would not carry the token. */
export async function downloadBoard({ id, name }: { id: string; name: string }, format: 'json' | 'csv'): Promise<void> {
  const response = await request(`/boards/${id}/export?format=${format}`, { headers });
  const link = document.createElement('a');
  link.href = URL.createObjectURL(await response.blob());
  link.download = `${[...name].slice(0, 60).join('') || 'Untitled'}.${format}`;
  link.click();
  // Some browsers read it only once the user has agreed to the download.
  setTimeout(URL.revokeObjectURL, 60_000, link.href);
}

async function upload(file: File, options: ImportOptions, more: Record<string, string> = {}): Promise<Response> {
  if (file.size > MOST_MEGABYTES * 2 ** 20) {
    throw new Error(`This file is over ${MOST_MEGABYTES} MB. The command “inorder import” takes larger ones.`);
  }
  const body = await file.arrayBuffer().catch(() => {
    throw new Error('This file cannot be read. It may be a folder, or have changed since you chose it.');
  });
  const query = new URLSearchParams(Object.entries({ ...options, fileName: file.name }).filter(([, value]) => value));
  return request(`/boards/import?${query}`, {
    method: 'POST',
    headers: { ...headers, ...more, 'content-type': 'application/octet-stream' },
    body,
  });
}

async function request(path: string, init: RequestInit): Promise<Response> {
  const response = await fetch(REST + path, init).catch(() => {
    throw new Error('The server cannot be reached.');
  });
  if (response.ok) return response;
  // A proxy's refusal is not JSON.
  const problem: Problem | null = await response.json().catch(() => null);
  throw new Refusal(response.status, problem ?? {});
}
