import type { MutationInput } from '../../changes/inputs.js';
import { randomId } from '../random-id.js';
import type { CommandName } from './predictions.js';
import type { DataTypes, GivenData, Patch } from './types.js';

/** Resolves with the board's version once the server has accepted the command, or rejects with an InorderError. */
export type Sent = Promise<number>;

/** The live board makes each `mutationId`, and names items by id. */
type Given<Name extends CommandName, Data = never, Known extends string = never> = Omit<
  MutationInput<Name, Data>,
  'mutationId' | 'find' | 'dataPatch' | Known
>;
type Editing<Name extends CommandName, Data> = Given<Name, Data, 'id'> & {
  dataPatch?: Patch<NonNullable<Data>> | null;
};
type Id = { id: string };

/** The mutations of one board. Each takes the input of the mutation of the same name, shows at once, and is bound. */
export abstract class Commands<Types extends DataTypes> {
  constructor(readonly boardId: string) {}

  protected abstract send(name: CommandName, input: object, label?: string): Sent;

  /** The new item's id is on the promise. */
  readonly insertItem = (input: Given<'insertItem', GivenData<Types, 'item'>>): Sent & Id =>
    this.#creating('insertItem', input);

  readonly insertItems = (input: Given<'insertItems', GivenData<Types, 'item'>>): Sent & { ids: string[] } => {
    const items = input.items.map((item) => ({ ...item, id: item.id ?? randomId() }));
    return Object.assign(this.send('insertItems', { ...input, items }), { ids: items.map(({ id }) => id) });
  };

  readonly moveItem = (input: Given<'moveItem', never, 'id'> & Id): Sent => this.send('moveItem', input);
  readonly moveItems = (input: Given<'moveItems'>): Sent => this.send('moveItems', input);
  readonly moveAllItems = (input: Given<'moveAllItems'>): Sent => this.send('moveAllItems', input);
  readonly updateItem = (input: Editing<'updateItem', GivenData<Types, 'item'>> & Id): Sent =>
    this.send('updateItem', input);
  readonly deleteItem = (input: Given<'deleteItem', never, 'id'> & Id): Sent => this.send('deleteItem', input);
  readonly deleteItems = (input: Given<'deleteItems'>): Sent => this.send('deleteItems', input);
  /** Shows at once if this live board deleted the item, and otherwise when the server has answered. */
  readonly restoreItem = (input: Given<'restoreItem'>): Sent => this.send('restoreItem', input);
  /** A `label` and a colon begin the event's `mutationId`, so that history can tell a sort from a shuffle. */
  readonly reorderList = (input: Given<'reorderList'>, { label }: { label?: string } = {}): Sent =>
    this.send('reorderList', input, label);
  readonly setPositions = (input: Given<'setPositions'>): Sent => this.send('setPositions', input);
  readonly transferItems = (input: Given<'transferItems'>): Sent => this.send('transferItems', input);

  readonly insertList = (input: Given<'insertList', GivenData<Types, 'list'>, 'boardId'>): Sent & Id =>
    this.#creating('insertList', { ...input, boardId: this.boardId });

  readonly moveList = (input: Given<'moveList'>): Sent => this.send('moveList', input);
  readonly updateList = (input: Editing<'updateList', GivenData<Types, 'list'>> & Id): Sent =>
    this.send('updateList', input);
  readonly deleteList = (input: Given<'deleteList'>): Sent => this.send('deleteList', input);
  readonly restoreList = (input: Given<'restoreList'>): Sent => this.send('restoreList', input);
  readonly transferList = (input: Given<'transferList'>): Sent => this.send('transferList', input);

  /** The copy's items get their ids from the server, so it shows when it is confirmed. */
  readonly copyList = (input: Given<'copyList'>): Sent => this.send('copyList', input);

  readonly updateBoard = (input: Editing<'updateBoard', GivenData<Types, 'board'>>): Sent =>
    this.send('updateBoard', { ...input, id: this.boardId });

  #creating<Input extends { id?: string | null | undefined }>(name: CommandName, input: Input): Sent & Id {
    const id = input.id ?? randomId();
    return Object.assign(this.send(name, { ...input, id }), { id });
  }
}
