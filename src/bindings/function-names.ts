import { identifier } from '../database/quoting.js';

/** The functions that `bind` makes for each binding. All processes call these, and so follow one definition. */
export const FUNCTION_JOBS = ['note', 'read', 'write', 'differences', 'reread', 'sort'] as const;

export function functionOf(binding: string, job: (typeof FUNCTION_JOBS)[number]): string {
  return `inorder.${identifier(`${job}_${binding}`)}`;
}
