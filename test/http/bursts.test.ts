import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { tempFile } from '../support/machine.js';
import { spawnService } from '../support/product.js';

const CASES = [
  ['/v1/gate?id=203.0.113.9', 403],
  ['/v1/gate?id=192.0.2.1', 200],
  ['/v1/lookup?id=nonsense', 400],
  ['/v1/gate/?id=203.0.113.9', 403],
  ['/v1/client-gate', 400],
  ['/v1/screen?source=203.0.113.9', 200],
  ['/nowhere', 404],
];
const burst = Array.from({ length: 30 }, () => CASES).flat();
const expected = burst.map(([, status]) => status);

const start = () => spawnService({ BLOCKLISTS: tempFile('block.txt', '203.0.113.0/24') });
const requestFor = (path, headers = '') => `GET ${path} HTTP/1.1\r\nHost: localhost\r\n${headers}\r\n`;

async function open({ url }) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  await once(socket, 'connect');
  return socket;
}

async function statusesFrom(socket) {
  return [...(await text(socket)).matchAll(/HTTP\/1\.1 (\d{3}) /g)].map(([, status]) => Number(status));
}

it('gives each of many callers at once its own answer, though they stop sending first', async () => {
  const service = await start();
  const sockets = await Promise.all(burst.map(() => open(service)));
  for (const [index, [path]] of burst.entries()) sockets[index].end(requestFor(path));
  expect((await Promise.all(sockets.map(statusesFrom))).flat()).toEqual(expected);
});

it('answers pipelined requests in their order', async () => {
  const socket = await open(await start());
  socket.write(
    burst.map(([path]) => requestFor(path)).join('') + requestFor('/healthz', 'Connection: close\r\n'),
  );
  expect(await statusesFrom(socket)).toEqual([...expected, 200]);
});
