// Every refusal comes through `useRefusals`, also that of a command which an earlier page left unsent. If the command
// carried typed text, it is kept in the browser until the person has saved or discarded it.
import { useState } from 'react';
import type { InorderError, Placement, RefusedCommand } from '../../../client/index.js';
import type { Message } from '../../controls/toast.js';
import { subject } from '../../network/connection.js';
import type { Data } from '../details.js';

export type CardCommand = {
  name: 'insertItem' | 'updateItem';
  input: { id: string; title?: string; data?: Data; dataPatch?: Data; listId?: string; to?: Placement };
};
export type NameCommand = {
  name: 'insertList' | 'updateList' | 'copyList' | 'updateBoard';
  input: { id: string; name: string; capacity?: number | null };
};

export interface Unsaved {
  /** Equal for equal commands, since two tabs may both send a stored one. */
  key: string;
  command: CardCommand | NameCommand;
  cause: string;
}

interface Refusals {
  unsaved: readonly Unsaved[];
  onRefusal(error: InorderError, command?: RefusedCommand): void;
  forget(key: string): void;
}

export function useRefusals(boardId: string, onMessage: (message: Message) => void): Refusals {
  const prefix = `inorder.unsaved:${JSON.stringify([subject ?? null, boardId.toLowerCase()])}:`;
  const [unsaved, setUnsaved] = useState(() => readStored(prefix));
  const storageKey = (command: Unsaved['command']): string => prefix + JSON.stringify(command);

  const onRefusal = (error: InorderError, command?: RefusedCommand): void => {
    const cause = causeOf(error);
    if (!command || !hasTypedText(command)) {
      onMessage({ text: error.code === 'CANNOT_UNDO' ? cause : `That change was undone. ${cause}`, isError: true });
      return;
    }
    const key = storageKey(command);
    setUnsaved((all) => [...all.filter((each) => each.key !== key), { key, command, cause }]);
    try {
      localStorage.setItem(key, cause);
    } catch {
      // With a full storage, the text is still kept for as long as the page is open.
    }
  };
  const forget = (key: string): void => {
    setUnsaved((all) => all.filter((each) => each.key !== key));
    localStorage.removeItem(key);
  };
  return { unsaved, onRefusal, forget };
}

export function isAboutCard(command: Unsaved['command']): command is CardCommand {
  return command.name === 'insertItem' || command.name === 'updateItem';
}

function hasTypedText(command: RefusedCommand): command is Unsaved['command'] {
  const { name, input } = command;
  if (name === 'insertItem' || name === 'updateItem') return 'title' in input || 'dataPatch' in input;
  return ['insertList', 'updateList', 'copyList', 'updateBoard'].includes(name) && 'name' in input;
}

/** Each has a key of its own in the storage, so that tabs never overwrite each other's. */
function readStored(prefix: string): Unsaved[] {
  return Object.keys(localStorage)
    .filter((key) => key.startsWith(prefix))
    .map((key) => ({ key, command: JSON.parse(key.slice(prefix.length)), cause: localStorage.getItem(key) ?? '' }));
}

/** The server's own messages for these name ids, and say item and list. */
function causeOf({ code, message }: InorderError): string {
  if (code === 'LIST_FULL') return 'That column is at its limit.';
  if (code === 'VERSION_CONFLICT') return 'Somebody else has changed it meanwhile.';
  if (code === 'ALREADY_EXISTS') return 'That column already has a card with the same ref.';
  if (code !== 'NOT_FOUND') return message;
  if (message.startsWith('The item')) return 'The card has been deleted, or is no longer there.';
  if (message.startsWith('The list')) return 'The column has been deleted.';
  return message.startsWith('The board') ? 'The board has been deleted.' : message;
}
