import { appendFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { tempFile } from '../support/machine.js';
import { startService, startSimulator } from '../support/product.js';

const flagged = (api, id) => async () => (await api.lookup(id)).flagged;

it('runs on a blocklist alone, and reports each line that it skips', async () => {
  const path = tempFile('block.txt', '192.0.2.1\n192.0.2.300\n+4477009001*');
  const api = await startService({ BLOCKLISTS: path });
  expect(await api.lookup('+447700900155')).toMatchObject({
    flagged: true,
    matches: [{ id: '+4477009001*', list: 'block.txt' }],
  });
  expect(await api.lookup('192.0.2.2')).toMatchObject({ flagged: false, degraded: false });
  expect(await api.status()).toMatchObject({
    listings: { total: 2 },
    lists: [{ entries: 2, skipped: 1, problems: [{ line: 2 }] }],
  });
  expect(api.log()).toContain(`${path}:2: skipped: not an IPv4 address`);
});

it('follows a file that is rewritten, renamed over, or swapped behind a symlink', async () => {
  const path = tempFile('block.txt', '192.0.2.1');
  const api = await startService({ BLOCKLISTS: path });
  const swapIn = (make) => {
    make(`${path}.new`);
    renameSync(`${path}.new`, path);
  };
  const changes = [
    (id) => writeFileSync(path, id),
    (id) => swapIn((draft) => writeFileSync(draft, id)),
    (id) => swapIn((draft) => symlinkSync(tempFile('target', id), draft)),
    (id) => swapIn((draft) => symlinkSync(tempFile('target', id), draft)),
  ];
  for (const [index, change] of changes.entries()) {
    change(`192.0.2.${index + 2}`);
    await expect.poll(flagged(api, `192.0.2.${index + 2}`)).toBe(true);
    expect(await flagged(api, `192.0.2.${index + 1}`)()).toBe(false);
  }
});

it.each([
  ['vanishes', (path) => rmSync(path)],
  ['turns into a web page', (path) => writeFileSync(path, '<html>Not found</html>')],
  ['turns into an error with a link', (path) => writeFileSync(path, 'Slow down. See\nhttps://x.example/')],
  ['turns mostly unreadable', (path) => writeFileSync(path, '192.0.2.9\noops\noops')],
])('keeps the last good content of a file that %s', async (_, spoil) => {
  const path = tempFile('block.txt', '192.0.2.1');
  const api = await startService({ BLOCKLISTS: path });
  const error = async () => (await api.status()).lists[0].error;
  spoil(path);
  await expect.poll(error).not.toBeNull();
  expect(await flagged(api, '192.0.2.1')()).toBe(true);
  expect(api.log()).toContain('last good content');
  writeFileSync(path, '');
  await expect.poll(error).toBeNull();
  expect(await flagged(api, '192.0.2.1')()).toBe(false);
});

it('follows a file that is appended to without a pause', async () => {
  const path = tempFile('block.txt', '');
  const api = await startService({ BLOCKLISTS: path });
  const appender = setInterval(() => appendFileSync(path, '192.0.2.1\n'), 50);
  onTestFinished(() => clearInterval(appender));
  await expect.poll(flagged(api, '192.0.2.1')).toBe(true);
});

it('unblocks a cached by-id hit as soon as it is allowlisted', async () => {
  const path = tempFile('allow.txt', '');
  const api = await startService({ ...(await startSimulator()).settings, ALLOWLISTS: path });
  expect(await flagged(api, '+447700900003')()).toBe(true);
  writeFileSync(path, '+447700900003');
  await expect.poll(flagged(api, '+447700900003')).toBe(false);
});

it('does not start on a list of which nothing can be read', async () => {
  await expect(startService({ BLOCKLISTS: tempFile('block', '020 7946 0123') })).rejects.toThrow(
    /none of its lines.*region/,
  );
});
