// Answers a route from memory while its board has not changed.
import type { Made } from '../service/remembered/remembered-answers.js';
import type { Session } from '../service/session.js';
import type { Route } from './route.js';

type RouteReply = Awaited<ReturnType<Route['run']>>;

/** Whether the answer may be remembered. A page that starts at a cursor depends on events, which pruning removes. */
export function isRepeatable(route: Route, query: Record<string, string>): boolean {
  return route.isRepeatable === true && query.after === undefined && query.before === undefined;
}

export function replyOrRecall(session: Session, address: string, run: () => Promise<RouteReply>): Promise<RouteReply> {
  const make = async (): Promise<Made<RouteReply>> => {
    const reply = await run();
    const boards = session.markedBoards();
    if ('download' in reply || !boards) return { answer: reply };
    const remembered = { json: JSON.stringify(reply.body), version: reply.version, headers: reply.headers };
    return { answer: { body: undefined, ...remembered }, keep: { remembered, boards } };
  };
  return session.service.remembered.answer(session.caller, address, make, (remembered) => ({
    body: undefined,
    ...remembered,
  }));
}
