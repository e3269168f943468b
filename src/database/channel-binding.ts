import type pg from 'pg';

/** The server, or whoever stands in for it, will not tie the password check to the TLS connection. */
export class ChannelBindingRefused extends Error {
  constructor(reason: string) {
    super(`channel_binding=require is not met: ${reason}`);
  }
}

/**
 * Connects, but only through SCRAM with channel binding. `pg` uses binding where it is offered, and otherwise goes on
 * without. So the connection is cut before `pg` can answer any other request for the password.
 */
export async function connectWithChannelBinding(client: pg.Client): Promise<void> {
  const { connection } = client;
  let refusal: ChannelBindingRefused | undefined;
  let hasServerProof = false;
  const refuse = (reason: string): void => {
    refusal ??= new ChannelBindingRefused(reason);
    connection.stream.destroy();
  };
  connection.on('authenticationCleartextPassword', () => refuse('the server asks for the password in clear'));
  connection.on('authenticationMD5Password', () => refuse('the server asks for an MD5 password'));
  connection.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
    if (!mechanisms.includes('SCRAM-SHA-256-PLUS')) refuse('the server does not offer SCRAM-SHA-256-PLUS');
  });
  // `pg` checks the proof, and fails to connect if it is wrong.
  connection.on('authenticationSASLFinal', () => {
    hasServerProof = true;
  });

  await client.connect().catch((error: unknown) => {
    if (/does not support SSL/.test(String(error))) refuse('the server has no TLS');
    throw refusal ?? error;
  });
  if (!hasServerProof) refuse('the server lets the user in without a password check');
  if (refusal) throw refusal;
}
