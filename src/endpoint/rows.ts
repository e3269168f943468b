import DataLoader from 'dataloader';
import { type FieldNode, type GraphQLResolveInfo, print } from 'graphql';

/** The host's rows for one field of the item type. */
export interface Rows<Context> {
  /** The name of an object type in the host's schema. */
  type: string;
  /** On any other board the field is null, so a `ref` that a user typed never reaches `load`. */
  bindings: string[];
  /**
   * Called once for a level of a query, or for an event, with this caller's context. It gives the rows in the order
   * of `keys`, with null for one that is gone. `info` is the field's own, as Pothos's `queryFromInfo` needs it.
   */
  load(keys: string[], context: Context, info: GraphQLResolveInfo): Promise<(object | null)[]>;
}

/**
 * Gathers the keys of one answer. `load` may read only the columns that `info` selects, so fields share a call only
 * if they select the same.
 */
export class RowLoaders {
  readonly #loaders = new Map<string, DataLoader<string, object | null>>();
  readonly #selections = new Map<FieldNode, string>();

  load<Context>(rows: Rows<Context>, key: string, context: Context, info: GraphQLResolveInfo): Promise<object | null> {
    const selection = info.fieldName + info.fieldNodes.map((node) => this.#selectionOf(node)).join();
    const loader = this.#loaders.get(selection) ?? new DataLoader((keys) => loadAll(rows, [...keys], context, info));
    this.#loaders.set(selection, loader);
    return loader.load(key);
  }

  #selectionOf(node: FieldNode): string {
    const text = this.#selections.get(node) ?? (node.selectionSet ? print(node.selectionSet) : '');
    this.#selections.set(node, text);
    return text;
  }
}

async function loadAll<Context>(
  rows: Rows<Context>,
  keys: string[],
  context: Context,
  info: GraphQLResolveInfo,
): Promise<(object | null)[]> {
  const count = keys.length;
  const loaded = await rows.load(keys, context, info);
  if (Array.isArray(loaded) && loaded.length === count) return loaded;
  throw new TypeError(`rows.${info.fieldName}.load must give a row or null for each of its ${count} keys, in order.`);
}
