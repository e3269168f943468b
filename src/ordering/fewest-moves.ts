import { elementAt } from '../collections/element-at.js';

/** A row that must end at `to`. `from` is its position now, or null if it comes from elsewhere. */
interface Target {
  from: number | null;
  to: number;
}

interface Move {
  /** Where the row is before any move, and where it is after all of them. */
  origin: number | null;
  final: number;
  /** This step, with all the earlier ones made. */
  from: number | null;
  to: number;
}

/** A target, or a stretch of the other rows that stays together. */
interface Block extends Target {
  length: number;
  isTarget: boolean;
}

/**
 * The fewest moves that put each target at its position, with the other rows filling the rest in their order.
 * They come in order of `final`. Other rows move only if `mayDisplace`, and only where that saves moves.
 * Takes O(k log k) for k targets, whatever `size` is.
 */
export function fewestMoves(size: number, targets: readonly Target[], mayDisplace: boolean): Move[] {
  const [only] = targets;
  if (only && targets.length === 1 && !mayDisplace) {
    return only.from === only.to ? [] : [{ origin: only.from, final: only.to, from: only.from, to: only.to }];
  }
  const blocks = finalBlocks(size, targets);
  const oldOrder = blocks.filter(({ from }) => from !== null).sort((a, b) => (a.from ?? 0) - (b.from ?? 0));
  const scale = targets.length + 1;
  const staying = heaviestRise(blocks, oldOrder, ({ isTarget, length }) => {
    if (!isTarget) return length * (scale + 1);
    return mayDisplace ? scale : 1;
  });

  // One line of slots holds both orders: a block that moves has a slot in each, and one that stays has just one.
  const oldSlots = new Map<Block, number>();
  const newSlots = new Map<Block, number>();
  const rows = new PrefixTree<number>(blocks.length * 2, 0, (a, b) => a + b);
  const addOldSlots = (upTo?: Block): void => {
    while (oldSlots.size < oldOrder.length && !(upTo && oldSlots.has(upTo))) {
      const block = elementAt(oldOrder, oldSlots.size);
      rows.add(oldSlots.size + newSlots.size, block.length);
      oldSlots.set(block, oldSlots.size + newSlots.size);
    }
  };
  for (const block of blocks) {
    if (staying.has(block)) addOldSlots(block);
    else newSlots.set(block, oldSlots.size + newSlots.size);
  }
  addOldSlots();

  const moves: Move[] = [];
  for (const [block, newSlot] of newSlots) {
    const oldSlot = oldSlots.get(block);
    for (let nth = 0; nth < block.length; nth++) {
      const from = oldSlot === undefined ? null : rows.before(oldSlot) + 1;
      if (oldSlot !== undefined) rows.add(oldSlot, -1);
      rows.add(newSlot, 1);
      const origin = block.from === null ? null : block.from + nth;
      moves.push({ origin, final: block.to + nth, from, to: rows.before(newSlot + 1) });
    }
  }
  return moves;
}

function finalBlocks(size: number, targets: readonly Target[]): Block[] {
  const vacated = targets.flatMap(({ from }) => from ?? []).sort((a, b) => b - a);
  const end = size + targets.length - vacated.length + 1;
  const blocks: Block[] = [];
  let from = 1;
  let to = 1;
  const fillUpTo = (position: number): void => {
    while (to < position) {
      for (; vacated.at(-1) === from; from++) vacated.pop();
      const length = Math.min(position - to, (vacated.at(-1) ?? size + 1) - from);
      if (length <= 0) throw new RangeError(`Position ${position} is past the end`);
      blocks.push({ from, to, length, isTarget: false });
      from += length;
      to += length;
    }
  };
  for (const target of targets.toSorted((a, b) => a.to - b.to)) {
    fillUpTo(target.to);
    blocks.push({ from: target.from, to: to++, length: 1, isTarget: true });
  }
  fillUpTo(end);
  return blocks;
}

interface Chain {
  weight: number;
  block?: Block;
  previous?: Chain;
}

/** The heaviest set of blocks that is in the same order before and after. */
function heaviestRise(blocks: Block[], oldOrder: Block[], weigh: (block: Block) => number): Set<Block> {
  const oldIndexes = new Map(oldOrder.map((block, index) => [block, index]));
  const best = new PrefixTree<Chain>(oldOrder.length, { weight: 0 }, (a, b) => (b.weight > a.weight ? b : a));
  for (const block of blocks) {
    const index = oldIndexes.get(block);
    if (index === undefined) continue;
    const previous = best.before(index);
    best.add(index, { weight: previous.weight + weigh(block), block, previous });
  }
  const rise = new Set<Block>();
  for (let link: Chain | undefined = best.before(oldOrder.length); link?.block; link = link.previous)
    rise.add(link.block);
  return rise;
}

/** A Fenwick tree: combines the values at all indexes below a given one in O(log n). */
class PrefixTree<Value> {
  readonly #nodes: Value[];

  constructor(
    length: number,
    private readonly empty: Value,
    private readonly combine: (a: Value, b: Value) => Value,
  ) {
    this.#nodes = new Array<Value>(length + 1).fill(empty);
  }

  add(index: number, value: Value): void {
    for (let node = index + 1; node < this.#nodes.length; node += node & -node) {
      this.#nodes[node] = this.combine(elementAt(this.#nodes, node), value);
    }
  }

  before(index: number): Value {
    let result = this.empty;
    for (let node = index; node > 0; node -= node & -node) result = this.combine(result, elementAt(this.#nodes, node));
    return result;
  }
}
