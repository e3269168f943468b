import { expect } from 'vitest';
import { isConflict } from '../../src/server/index.js';

export const PROJECTS = [1, 2, 3];
export const PARENTS = [101, 102];
const STATUSES = ['TODO', 'DOING', 'DONE'];

/** Every user writes to these rows, so the model does not say where they end up. */
export const CONTESTED_IDS = [1, 2, 3, 4];

class RolledBack extends Error {}

/**
 * One user of an issue tracker, who takes random steps beside others. Only this user places the rows in `rows`, which
 * is therefore an exact model of them. Anybody may add a point to any row, so that drags meet other writers' locks.
 */
export class TrackerUser {
  rows = new Map();
  #count = 0;

  constructor(world, random, firstId) {
    Object.assign(this, { world, random, firstId });
  }

  async step() {
    const steps = ['insert', 'change', 'change', 'remove', 'contest', 'contest', 'drag', 'drag', 'transfer'];
    const name = this.rows.size < 4 ? 'insert' : this.random.pick([...steps, 'adopt', 'savepoint', 'host']);
    const id = name === 'insert' ? this.firstId + ++this.#count : this.random.pick([...this.rows.keys()]);
    await this[name](id, this.rows.get(id));
    if (this.random.chance(40)) await this.#expectToRead(id);
  }

  async insert(id) {
    const { pick } = this.random;
    const row = { projectId: pick(PROJECTS), parentId: pick(PARENTS), status: pick(STATUSES), isDeleted: false };
    const text = 'INSERT INTO "Issue" (id, "projectId", "parentId", status, title) VALUES ($1, $2, $3, $4, $5)';
    await this.world.pool.query(text, [id, row.projectId, row.parentId, row.status, `row ${id}`]);
    this.rows.set(id, row);
  }

  async change(id, row) {
    const { pick, chance } = this.random;
    const changes = [{ status: pick([...STATUSES, null]) }, { projectId: pick(PROJECTS) }, { parentId: pick(PARENTS) }];
    Object.assign(row, pick(changes), { isDeleted: chance(20) });
    await this.world.pool.query(
      `UPDATE "Issue" SET "projectId" = $2, "parentId" = $3, status = $4, "deletedAt" = CASE WHEN $5 THEN now() END
       WHERE id = $1`,
      [id, row.projectId, row.parentId, row.status, row.isDeleted],
    );
  }

  async remove(id) {
    await this.world.pool.query('DELETE FROM "Issue" WHERE id = $1', [id]);
    this.rows.delete(id);
  }

  /** A plain transaction over two rows races a drag of the same two, which takes them in the other order. */
  async contest() {
    const { kanban, transact } = this.world;
    const ids = this.random.some(CONTESTED_IDS, 2).sort();
    const [status, title] = [this.random.pick(STATUSES), this.random.uuid()];
    const listId = kanban.listId(1, this.random.pick(STATUSES));
    await Promise.all([
      this.#mutate('moveItems', { ids: ids.toReversed().map((id) => kanban.itemId(id)), listId }),
      transact.pg(async (_, sql) => {
        for (const id of ids)
          await sql('UPDATE "Issue" SET status = $2, title = $3 WHERE id = $1', [id, status, title]);
      }),
      this.world.pool.query('UPDATE "Issue" SET points = coalesce(points, 0) + 1 WHERE id = $1', [
        this.random.pick(this.world.users.flatMap(({ rows }) => [...rows.keys()])),
      ]),
    ]);
  }

  async drag(id, row) {
    const { kanban } = this.world;
    const status = this.random.pick(STATUSES);
    const input = { id: kanban.itemId(id), listId: kanban.listId(row.projectId, status), to: { position: 1 } };
    const answer = await this.#mutate('moveItem', input, row.isDeleted);
    if (row.isDeleted) return;
    const isKept = answer.changes.length === 0 || !(await this.#perhapsUndo(kanban.boardId(row.projectId), answer));
    if (isKept) row.status = status;
  }

  async transfer(id, row) {
    const { kanban } = this.world;
    const projectId = this.random.pick(PROJECTS.filter((each) => each !== row.projectId));
    const status = this.random.pick(STATUSES);
    const input = { ids: [kanban.itemId(id)], listId: kanban.listId(projectId, status) };
    const { to } = await this.#mutate('transferItems', input, row.isDeleted);
    if (!row.isDeleted && !(await this.#perhapsUndo(to.boardId, to))) Object.assign(row, { projectId, status });
  }

  /** A transfer in the second binding. */
  async adopt(id, row) {
    const { subtasks } = this.world;
    const parentId = PARENTS.find((each) => each !== row.parentId);
    const input = { ids: [subtasks.itemId(id)], listId: subtasks.listId(parentId, null), to: { position: 1 } };
    const { to } = await this.#mutate('transferItems', input, row.isDeleted);
    if (!row.isDeleted && !(await this.#perhapsUndo(to.boardId, to))) row.parentId = parentId;
  }

  async savepoint(id, row) {
    const [status, isCommitted] = [this.random.pick(STATUSES), this.random.chance(60)];
    await this.world.pool.query(
      `BEGIN; UPDATE "Issue" SET status = '${status}' WHERE id = ${id};
       SAVEPOINT part; DELETE FROM "Issue" WHERE id = ${id}; ROLLBACK TO part; ${isCommitted ? 'COMMIT' : 'ROLLBACK'}`,
    );
    if (isCommitted) row.status = status;
  }

  /** A host moves the row to a project, drags it there, and drags it again in a savepoint that it rolls back. */
  async host(id, row) {
    const { kanban, boards, transact } = this.world;
    const { pick, chance } = this.random;
    const [projectId, status, discarded, isCommitted] = [pick(PROJECTS), pick(STATUSES), pick(STATUSES), chance(70)];
    const level = pick(['Read Committed', 'Read Committed', 'Repeatable Read', 'Serializable']);
    try {
      await transact.pg(async (transaction, sql) => {
        const drag = (listKey) =>
          boards.moveItem({ id: kanban.itemId(id), listId: kanban.listId(projectId, listKey) }, { transaction });
        await sql('UPDATE "Issue" SET "projectId" = $2, "deletedAt" = NULL WHERE id = $1', [id, projectId]);
        await drag(status);
        await sql('SAVEPOINT part');
        await drag(discarded);
        await sql('ROLLBACK TO part');
        if (!isCommitted) throw new RolledBack();
      }, level);
      Object.assign(row, { projectId, status, isDeleted: false });
    } catch (error) {
      if (!(error instanceof RolledBack || isConflict(error) || error.code === 'UNAVAILABLE')) throw error;
    }
  }

  async #perhapsUndo(boardId, { version }) {
    if (!this.random.chance(35)) return false;
    expect((await this.#mutate('undo', { boardId, version })).skipped).toEqual([]);
    return true;
  }

  async #mutate(name, input, isOfDeletedRow = false) {
    const mutationId = this.random.uuid();
    const answer = await this.#untilAnswered((api) => api.attempt(name, { ...input, mutationId }));
    expect(answer.code, `${name}: ${answer.message}`).toBe(isOfDeletedRow ? 'NOT_FOUND' : undefined);
    return answer;
  }

  async #expectToRead(id) {
    const { kanban } = this.world;
    const answer = await this.#untilAnswered(async (api) => {
      const { data, errors } = await api.send(`{ item(id: "${kanban.itemId(id)}") { listId deletedAt } }`);
      return errors?.[0].extensions ?? data;
    });
    const row = this.rows.get(id);
    const expected = row && !row.isDeleted ? kanban.listId(row.projectId, row.status) : undefined;
    expect(answer.item?.deletedAt ? undefined : answer.item?.listId, `row ${id}`).toBe(expected);
  }

  /** A server that has been killed gives no answer, so the request goes to the other one. */
  async #untilAnswered(request) {
    const { servers } = this.world;
    const first = this.random.below(servers.length);
    for (let tries = 0; tries < 20; tries++) {
      const answer = await request(servers[(first + tries) % servers.length].api).catch(() => undefined);
      if (answer && answer.code !== 'UNAVAILABLE') return answer;
    }
    throw new Error('No server answered.');
  }
}
