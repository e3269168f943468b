// The contract's meaning in plain arrays, written without any of the product's code.

class Refusal extends Error {}
const refuse = (code) => {
  throw new Refusal(code);
};
const given = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));

/** Takes `moving` out of `rows`, if there, and puts them side by side where `to` says. */
function place(rows, moving, to = { edge: 'BOTTOM' }) {
  if (to.offset !== undefined && !(moving.length === 1 && rows.includes(moving[0]))) refuse('BAD_USER_INPUT');
  const rest = rows.filter((row) => !moving.includes(row));
  const restBefore = (index) => rows.slice(0, index).filter((row) => rest.includes(row)).length;
  const [after, before] = [to.after, to.before].map((anchor) => rows.findIndex(({ id }) => id === anchor));
  let index = 0;
  if (after >= 0) index = restBefore(after + 1);
  else if (before >= 0) index = restBefore(before);
  else if (to.position) index = to.position - 1;
  else if (to.edge) index = to.edge === 'TOP' ? 0 : rest.length;
  else if (to.offset !== undefined) index = Math.max(0, rows.indexOf(moving[0]) + to.offset);
  else refuse('ANCHOR_NOT_FOUND');
  rest.splice(index, 0, ...moving);
  rows.splice(0, rows.length, ...rest);
}

function formerPlace(rows, row) {
  const index = rows.indexOf(row);
  return { after: rows[index - 1]?.id, before: rows[index + 1]?.id, position: index + 1 };
}

function remove(rows, row) {
  if (rows.includes(row)) rows.splice(rows.indexOf(row), 1);
}

export class Model {
  constructor(board) {
    this.state = { ...structuredClone(board), deletedLists: [], deletedItems: [] };
  }

  get board() {
    const { name, data, version, lists } = this.state;
    return structuredClone({ name, data, version, lists });
  }

  /** Applies a mutation, or changes nothing and returns the code of its refusal. */
  apply(name, input) {
    const saved = structuredClone(this.state);
    const before = JSON.stringify(this.board);
    try {
      if (input.to?.position < 1) refuse('BAD_USER_INPUT');
      this[name](input);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.state = saved;
      return error.message;
    }
    if (JSON.stringify(this.board) !== before) this.state.version++;
  }

  #list(id) {
    return this.state.lists.find((list) => list.id === id) ?? refuse('NOT_FOUND');
  }

  #live({ id, find }) {
    if (find) {
      const list = this.#list(find.listId);
      const item = find.ref ? list.items.find(({ ref }) => ref === find.ref) : list.items[find.position - 1];
      return item ? { list, item } : refuse('NOT_FOUND');
    }
    const list = this.state.lists.find(({ items }) => items.some((item) => item.id === id)) ?? refuse('NOT_FOUND');
    return { list, item: list.items.find((item) => item.id === id) };
  }

  #any(naming) {
    const deleted = this.state.deletedItems.find(({ item }) => item.id === naming.id);
    return deleted ? { list: this.#list(deleted.listId), item: deleted.item, deleted } : this.#live(naming);
  }

  #put(list, items, to) {
    const refs = [...new Set([...list.items, ...items])].flatMap(({ ref }) => ref ?? []);
    if (new Set(refs).size < refs.length) refuse('ALREADY_EXISTS');
    if (to !== 'stay') place(list.items, items, to);
  }

  #move(found, listId, to) {
    const target = this.#list(listId ?? found[0].list.id);
    this.#put(
      target,
      found.map(({ item }) => item),
      to,
    );
    for (const { list, item } of found) if (list !== target) remove(list.items, item);
  }

  #delete(found, permanent) {
    const deletions = found.map(
      ({ list, item, deleted }) => deleted ?? { item, listId: list.id, to: formerPlace(list.items, item) },
    );
    for (const { list, item } of found) remove(list.items, item);
    this.state.deletedItems = this.state.deletedItems
      .filter((each) => !deletions.includes(each))
      .concat(permanent ? [] : deletions);
  }

  insertItem({ listId, to, ...item }) {
    this.insertItems({ listId, to, items: [item] });
  }

  insertItems({ listId, to, items }) {
    const list = this.#list(listId);
    const { lists, deletedLists, deletedItems } = this.state;
    const taken = [...lists, ...deletedLists.map((each) => each.list)]
      .flatMap((each) => each.items)
      .concat(deletedItems.map(({ item }) => item));
    if (items.some(({ id }) => taken.some((item) => item.id === id))) refuse('ALREADY_EXISTS');
    this.#put(
      list,
      items.map(({ id, ref = null, title = '', data = null }) => ({ id, ref, title, data })),
      to,
    );
  }

  moveItem(input) {
    this.#move([this.#live(input)], input.listId, input.to);
  }

  moveItems({ ids, listId, to }) {
    this.#move(
      ids.map((id) => this.#live({ id })),
      listId,
      to,
    );
  }

  updateItem({ ref, title, data, listId, to, ...naming }) {
    const found = this.#live(naming);
    Object.assign(found.item, given({ ref, title, data }));
    this.#move([found], listId, to ?? ((listId ?? found.list.id) === found.list.id ? 'stay' : undefined));
  }

  deleteItem(input) {
    this.#delete([this.#any(input)], input.permanent);
  }

  deleteItems({ ids, permanent }) {
    this.#delete(
      ids.map((id) => this.#any({ id })),
      permanent,
    );
  }

  restoreItem({ id, listId, to }) {
    const { list, item, deleted } = this.#any({ id });
    if (!deleted) return;
    const target = this.#list(listId ?? list.id);
    this.#put(target, [item], to ?? (target === list ? deleted.to : undefined));
    remove(this.state.deletedItems, deleted);
  }

  reorderList({ listId, ids }) {
    this.setPositions({ listId, positions: ids.map((id, index) => ({ id, position: index + 1 })) });
  }

  setPositions({ listId, positions }) {
    const list = this.#list(listId);
    const named = new Map(
      positions.map(({ id, position }) => [position, list.items.find((item) => item.id === id) ?? refuse('NOT_FOUND')]),
    );
    if (positions.some(({ position }) => position > list.items.length)) refuse('BAD_USER_INPUT');
    const rest = list.items.filter((item) => ![...named.values()].includes(item));
    list.items = list.items.map((_, index) => named.get(index + 1) ?? rest.shift());
  }

  insertList({ id, name, to }) {
    place(this.state.lists, [{ id, name, data: null, items: [] }], to);
  }

  moveList({ id, to }) {
    place(this.state.lists, [this.#list(id)], to);
  }

  updateList({ id, name, data }) {
    Object.assign(this.#list(id), given({ name, data }));
  }

  deleteList({ id, permanent }) {
    const { lists, deletedLists, deletedItems } = this.state;
    const deletion = deletedLists.find(({ list }) => list.id === id) ?? {
      list: this.#list(id),
      to: formerPlace(lists, this.#list(id)),
    };
    remove(lists, deletion.list);
    remove(deletedLists, deletion);
    if (permanent) this.state.deletedItems = deletedItems.filter(({ listId }) => listId !== id);
    else deletedLists.push(deletion);
  }

  restoreList({ id, to }) {
    const deletion = this.state.deletedLists.find(({ list }) => list.id === id);
    if (!deletion) return void this.#list(id);
    place(this.state.lists, [deletion.list], to ?? deletion.to);
    remove(this.state.deletedLists, deletion);
  }

  updateBoard({ name, data }) {
    Object.assign(this.state, given({ name, data }));
  }
}
