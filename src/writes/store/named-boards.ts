// Which boards a command will need, as far as that can be told before it is planned.
import { boardIdOf } from '../../database/board-locks.js';
import type { Sql } from '../../database/sql.js';
import type { BoardName } from '../../requests/permissions.js';
import type { JobDescription } from '../job.js';

/**
 * SQL for the table `thing(id, home)`: each thing that the command names, and the board that it is on. A board, or an
 * id that does not exist, is its own home. Beside what the input names, an undo may need the other board of a
 * transfer, and a retry whatever its first try acted on.
 */
export const WITH_THINGS = `
  WITH first_try AS (SELECT "boardId", subjects FROM inorder.receipt WHERE fingerprint = $5 AND tenant = $1),
  named AS (
    SELECT $2::uuid AS id UNION SELECT $3::uuid
    UNION SELECT "otherBoardId" FROM inorder.event WHERE tenant = $1 AND "boardId" = $2::uuid AND version = $4::bigint
    UNION SELECT "boardId" FROM first_try
    UNION SELECT unnest(ARRAY[subject.id, subject."parentId"])
      FROM first_try, json_to_recordset(subjects) AS subject(id uuid, "parentId" uuid)
  ),
  thing AS MATERIALIZED (SELECT id, coalesce(${boardIdOf('$1', 'named.id')}, id) AS home FROM named WHERE id IS NOT NULL)`;

export function valuesForThings({ tenant, target, reads, receipt }: JobDescription): unknown[] {
  const { other = target, undoes = -1 } = reads;
  return [tenant, target.id, other.id, undoes, receipt?.fingerprint ?? ''];
}

export interface NamedBoard extends BoardName {
  /** The command's target is this board, or is on it. */
  isTarget: boolean;
}

export function findNamedBoards(sql: Sql, job: JobDescription): Promise<NamedBoard[]> {
  return sql<NamedBoard>(
    `${WITH_THINGS}
     SELECT board.*, "isTarget" FROM (SELECT home, bool_or(id = $2::uuid) AS "isTarget" FROM thing GROUP BY home) AS wanted,
     LATERAL (SELECT id, binding, key FROM inorder.board WHERE tenant = $1 AND id = wanted.home LIMIT 1) AS board`,
    valuesForThings(job),
  );
}
