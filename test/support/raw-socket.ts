import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import WebSocket from 'ws';

/** A graphql-ws connection with no client library in the way. */
export async function rawSocket(url, payload = {}, options = {}) {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws', options);
  const messages = [];
  const closed = new Promise((resolve) => socket.once('close', resolve));
  socket.on('message', (data) => messages.push(JSON.parse(data)));
  await once(socket, 'open');
  onTestFinished(() => socket.terminate());
  socket.on('error', () => {}).send(JSON.stringify({ type: 'connection_init', payload }));
  await Promise.race([once(socket, 'message'), closed]);
  const subscribe = (id, query, variables) =>
    socket.send(JSON.stringify({ id, type: 'subscribe', payload: { query, variables } }));
  return { socket, closed, subscribe, messagesFor: (id) => messages.filter((message) => message.id === id) };
}
