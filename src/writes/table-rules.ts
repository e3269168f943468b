import type { Draft } from './draft/draft.js';
import type { Edit } from './draft/edit.js';

/** The steps that bindings add to a command's path. src/bindings/ provides them. */
export interface TableRules {
  /** Before the command's target is looked up, with the bound ids that it names. */
  requireFresh(draft: Draft, boundIds: readonly string[]): void;
  /** Refuses a command that no bound board takes. */
  admit(edit: Edit, commandName: string): void;
  /** Refuses changes that would disagree with the table, and writes moves back to it. */
  apply(edit: Edit): Promise<void>;
}
