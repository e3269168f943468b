import { isBehind, readBinding } from '../database/table-state.js';
import { BehindTable, BrokenBinding } from '../requests/binding-errors.js';
import type { TableRules } from '../writes/table-rules.js';
import { refuseCommand, refuseDisagreement } from './refusals.js';
import { writeBack } from './write-back.js';

interface Circumstances {
  isHostsTransaction: boolean;
  /** All that was committed before the write began has been taken in, so later notes need not hold it up. */
  hasCaughtUp: boolean;
}

export function tableRules({ isHostsTransaction, hasCaughtUp }: Circumstances): TableRules {
  return {
    requireFresh({ tableState }, boundIds) {
      if (!hasCaughtUp && tableState && isBehind(tableState, boundIds)) throw new BehindTable();
    },

    admit(edit, commandName) {
      if (!edit.draft.boards.get(edit.boardId)?.binding) return;
      edit.draft.requireSoundBinding(edit.boardId);
      refuseCommand(edit, commandName);
    },

    async apply(first) {
      const { draft } = first;
      const edits = [first, ...first.others];
      const name = edits.map(({ boardId }) => draft.boards.get(boardId)?.binding).find(Boolean);
      if (!name) return;
      const binding = draft.tableState?.bindings.get(name) ?? (await readBinding(draft.sql, name));
      if (!binding || binding.fault) throw new BrokenBinding(name, binding?.fault ?? 'it has been removed');
      for (const edit of edits) {
        if (draft.boards.get(edit.boardId)?.binding) await refuseDisagreement(edit, edits, binding.definition);
      }
      await writeBack(edits, binding, isHostsTransaction);
    },
  };
}
