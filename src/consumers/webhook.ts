// A consumer that posts each event, as the Standard Webhooks specification describes.
import { createHash, createHmac } from 'node:crypto';
import { RetryAfter, type SourcedHandler } from './board-run.js';
import type { ConsumedEvent } from './consumed-events.js';
import { post } from './webhook-request.js';

export const WEBHOOK_CONSUMER = 'inorder.webhook';

export interface Webhook {
  url: string;
  /** The secrets' bytes. Each one signs every request, so a receiver may know any of them. */
  keys: readonly Buffer[];
}

const TYPES = { CREATED: 'board.created', CHANGED: 'board.changed', RESET: 'board.reset' };
const ANSWER_PATIENCE_MS = 15_000;
const LONGEST_RETRY_AFTER_MS = 24 * 60 * 60 * 1_000;

/** Its errors are logged and stored, so they quote neither the URL nor the answer, which might echo the request. */
export function webhookHandler({ url, keys }: Webhook, patienceMs = ANSWER_PATIENCE_MS): SourcedHandler {
  return async (event, { boardCreatedAt }) => {
    const id = messageId(event, boardCreatedAt);
    const sentAt = String(Math.floor(Date.now() / 1_000));
    const body = JSON.stringify({ type: TYPES[event.kind], timestamp: event.at, data: event });
    const signatures = keys.map((key) => createHmac('sha256', key).update(`${id}.${sentAt}.${body}`).digest('base64'));
    const headers = {
      'content-type': 'application/json',
      'user-agent': 'Inorder',
      'webhook-id': id,
      'webhook-timestamp': sentAt,
      'webhook-signature': signatures.map((signature) => `v1,${signature}`).join(' '),
    };

    const { status, retryAfter } = await post(url, headers, body, patienceMs);
    if (status >= 200 && status < 300) return;
    const isRedirect = status >= 300 && status < 400;
    const message = `The webhook's receiver answered ${status}${isRedirect ? ', and a redirect is not followed' : ''}.`;
    throw new RetryAfter(message, requestedPauseMs(retryAfter));
  };
}

/** The time of the board's creation tells it from an erased one that had the same id, and so the same versions. */
function messageId({ tenant, board, version, kind }: ConsumedEvent, boardCreatedAt: string): string {
  const identity = JSON.stringify([tenant, board.id, Date.parse(boardCreatedAt), version, kind]);
  return `msg_${createHash('sha256').update(identity).digest('hex').slice(0, 32)}`;
}

/** `Retry-After` is a number of seconds or a date. Anything else asks for no pause beyond the usual one. */
function requestedPauseMs(retryAfter = ''): number {
  const pauseMs = /^\d+(\.\d+)?$/.test(retryAfter) ? Number(retryAfter) * 1_000 : Date.parse(retryAfter) - Date.now();
  return pauseMs > 0 ? Math.min(pauseMs, LONGEST_RETRY_AFTER_MS) : 0;
}
