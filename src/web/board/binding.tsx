import { gql, type TypedDocumentNode } from '@apollo/client';
import { createContext, type ReactNode, useContext, useMemo } from 'react';
import type { Status } from '../../client/index.js';
import { useReading } from '../history/panel.js';
import { client } from '../network/connection.js';

/** A bound board follows a table, and refuses whatever would make it disagree with that table. */
interface Binding {
  /** Undefined until the server has answered. */
  name?: string;
  hasCopiedTitles: boolean;
  /** The keys of `data` that are copied from the table. Undefined until the server has answered. */
  copiedFields?: readonly string[];
}

type Answer = { board: { binding: string | null; hasCopiedTitles: boolean; copiedFields: string[] } | null };

const BINDING: TypedDocumentNode<Answer, { id: string }> = gql`
  query Binding($id: ID!) { board(id: $id) { binding hasCopiedTitles copiedFields } }
`;

/** Every bound board's id starts so. A board keeps its id when it is unbound, so only the server can be sure. */
const BOUND_ID = /^b0bd1/i;

const BindingContext = createContext<Binding | null>(null);

/** The binding of the board that is shown, or null for an ordinary board. */
export function useBinding(): Binding | null {
  return useContext(BindingContext);
}

interface Props {
  boardId: string;
  status: Status;
  children: ReactNode;
}

/** Asks again whenever the connection's status changes, so that a read that failed is made up for. */
export function BindingProvider({ boardId, status, children }: Props): ReactNode {
  const mayBeBound = BOUND_ID.test(boardId);
  const { data: board } = useReading(mayBeBound ? status : '', async () => {
    if (!mayBeBound) return null;
    const { data } = await client.query({ query: BINDING, variables: { id: boardId }, fetchPolicy: 'no-cache' });
    return data?.board;
  });
  const binding = useMemo((): Binding | null => {
    if (!board) return mayBeBound ? { hasCopiedTitles: true } : null;
    const { binding: name, hasCopiedTitles, copiedFields } = board;
    return name === null ? null : { name, hasCopiedTitles, copiedFields };
  }, [board, mayBeBound]);
  return <BindingContext value={binding}>{children}</BindingContext>;
}

export function BindingNote(): ReactNode {
  const binding = useBinding();
  if (!binding) return null;
  return <p className="binding-note">This board follows a table. Cards come and go with its rows.</p>;
}
