import { type CompactVerifyGetKey, createRemoteJWKSet, customFetch, errors } from 'jose';
import type { Logger } from 'pino';
import { z } from 'zod';
import { InorderError } from '../../changes/errors.js';

/** After a failure, the address is left alone, and the log too, for this long. */
const PAUSE_MS = 5_000;
const TOKEN_FAULTS = [errors.JWKSNoMatchingKey, errors.JWKSMultipleMatchingKeys, errors.JOSENotSupported];
const KEY_SET = z.object({ keys: z.array(z.unknown()).min(1) });

/** Tells a token that no key fits from keys that cannot be fetched, which is no fault of the caller's. */
export function remoteKeys(address: string, settingName: string, log: Logger): CompactVerifyGetKey {
  const url = new URL(address);
  let pausedUntil = 0;
  const isPaused = (): boolean => performance.now() < pausedUntil;
  // Only fetching pauses, so the keys that are already known go on working.
  const keys = createRemoteJWKSet(url, {
    [customFetch]: (href, options) =>
      isPaused() ? Promise.reject(unavailable(settingName)) : fetchKeySet(href, options),
  });

  return (header, token) =>
    keys(header, token).catch((error: unknown) => {
      if (error instanceof InorderError || TOKEN_FAULTS.some((fault) => error instanceof fault)) throw error;
      if (!isPaused()) {
        pausedUntil = performance.now() + PAUSE_MS;
        // The address may hold a password.
        log.error(`The keys at ${settingName} cannot be fetched: ${causeOf(error).replaceAll(url.href, 'the URL')}.`);
      }
      throw unavailable(settingName);
    });
}

/** jose would not say which status came, and would take a set with no keys for the fault of every token. */
async function fetchKeySet(url: string, options: RequestInit): Promise<Response> {
  const response = await fetch(url, options);
  if (response.status !== 200) {
    await response.body?.cancel();
    throw new Error(`it answered with status ${response.status}`);
  }
  const body: unknown = await response.json().catch((error: unknown) => {
    throw error instanceof SyntaxError ? new Error('its answer is not JSON') : error;
  });
  if (!KEY_SET.safeParse(body).success) throw new Error('its answer lists no "keys"');
  return Response.json(body);
}

function causeOf(error: unknown): string {
  if (error instanceof AggregateError) return causeOf(error.errors[0]);
  if (!(error instanceof Error)) return String(error);
  return error.cause ? causeOf(error.cause) : error.message;
}

function unavailable(settingName: string): InorderError {
  return new InorderError('UNAVAILABLE', `The keys at ${settingName} cannot be fetched; try again.`);
}
