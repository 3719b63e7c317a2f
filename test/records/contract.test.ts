// One suite, which either database must pass.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { describeWith, ROOT, tempDir, tempFile } from '../support/machine.js';
import { POSTGRES, startPostgres } from '../support/postgres.js';
import { address, spawnService } from '../support/product.js';
import { LISTED, startDesk } from '../support/records.js';

const DAY = 86_400_000;
const FIXTURES = join(ROOT, 'test/fixtures/records-format-1');

function contract(openDatabase) {
  it('keeps blocks and would-be blocks as they stood, and finds them in every way', async () => {
    const RULES_FILE = tempFile('rules.yaml', 'policies: { trial: { keys: [edge], mode: monitor } }');
    const { settings } = await openDatabase();
    const desk = await startDesk({ ...settings, RULES_FILE });
    const blocked = await desk.screen({
      caller: `sip:${LISTED}@x.example`,
      callee: '+442079460999',
      ref: 'one',
    });
    await desk.gate({ caller: '+442079460998', ref: 'allowed' });
    await desk.get('/v1/gate?source=192.0.2.9&ref=two', { headers: { 'X-Api-Key': 'proxy' } });
    await desk.gate({ id: '0044207946012399', ref: 'three' });
    await desk.override({ id: LISTED });

    expect(await desk.read(`/v1/decisions/${blocked.decisionId}`)).toEqual({
      ...blocked,
      time: expect.any(String),
      key: 'sbc',
    });
    expect(await desk.found({})).toEqual(['three', 'two', 'one']);
    for (const [filters, refs] of [
      [{ id: '020 7946 0123', region: 'GB' }, ['three', 'one']],
      [{ id: 'tel:+44-20-7946-0999' }, ['one']],
      [{ id: '::ffff:192.0.2.9' }, ['two']],
      [{ id: '+442079460998' }, []],
      [{ id: LISTED, ref: 'one' }, ['one']],
      [{ key: 'edge' }, ['two']],
      [{ policy: 'default' }, ['three', 'one']],
      [{ since: '1h', until: '2999-01-01' }, ['three', 'two', 'one']],
      [{ until: '1h' }, []],
    ])
      expect([filters, await desk.found(filters)]).toEqual([filters, refs]);

    const { next } = await desk.read('/v1/decisions', { limit: 2 });
    expect(await desk.read('/v1/decisions', { limit: 2, cursor: next })).toMatchObject({
      decisions: [{ ref: 'one' }],
      next: null,
    });
    const { hours, causes } = await desk.read('/v1/decision-counts');
    const countOf = (mode) => hours.reduce((sum, row) => sum + (row.mode === mode ? row.count : 0), 0);
    expect([countOf('enforce'), countOf('monitor')]).toEqual([2, 1]);
    expect(causes[0]).toEqual({ cause: LISTED, list: 'own.txt', count: 2 });
  });

  it('keeps hostile text as text, and is not upset by it', async () => {
    const desk = await startDesk((await openDatabase()).settings);
    for (const text of ["'); drop table decisions; --", '%_\\$1?', 'nul\0byte', '𝔘'.repeat(200)]) {
      await desk.gate({ caller: LISTED, callee: text, ref: text });
      for (const filters of [{ ref: text }, { id: text }])
        expect(await desk.found(filters)).toEqual([text.slice(0, 256)]);
      const { overrideId } = await desk.override({ id: '198.51.100.1', note: text });
      expect((await desk.read('/v1/overrides')).overrides[0]).toMatchObject({
        overrideId,
        note: text.replace('\0', '\ufffd'),
      });
      expect((await desk.admin(`/v1/decisions/${encodeURIComponent(text)}`)).status).toBe(404);
    }
    expect((await desk.status()).records).toMatchObject({ error: null, lost: 0 });
  });

  it('deletes what is older than HISTORY_FOR', async () => {
    const { settings, sql } = await openDatabase();
    let ahead = 0;
    const desk = await startDesk(settings, { now: () => Date.now() + ahead });
    const old = await desk.screen({ caller: LISTED, ref: 'old' });
    ahead = 29 * DAY;
    await desk.gate({ caller: LISTED, ref: 'young' });
    expect(await desk.found({ id: LISTED })).toEqual(['young', 'old']);
    ahead = 31 * DAY;
    expect([
      await desk.found({ id: LISTED }),
      (await desk.admin(`/v1/decisions/${old.decisionId}`)).status,
    ]).toEqual([['young'], 404]);
    for (const table of ['decisions', 'decision_parties', 'decision_hours', 'decision_causes'])
      await expect.poll(() => sql(`select count(*) from ${table}`)).toBe('1');
  });

  it("holds a flood to HISTORY_MEGABYTES, says so, and spares the other keys' records", async () => {
    const { settings, sql } = await openDatabase();
    const desk = await startDesk({ ...settings, HISTORY_MEGABYTES: '1' });
    await desk.gate({ caller: LISTED, ref: 'a call' });
    for (let index = 0; index < 1200; index++)
      await desk.service.app.request(`/v1/gate?source=192.0.2.${index % 256}&ref=${index}`, {
        headers: { 'X-Api-Key': 'proxy' },
      });
    await expect
      .poll(
        async () => (await desk.status()).records.lost + Number(await sql('select count(*) from decisions')),
      )
      .toBe(1201);
    await expect
      .poll(async () => Number(await sql('select sum(bytes) from decisions')))
      .toBeLessThanOrEqual(1e6);
    expect([
      await desk.found({ key: 'sbc' }),
      await desk.found({ limit: 1 }),
      await desk.found({ ref: '0' }),
    ]).toEqual([['a call'], ['1199'], []]);
    expect(desk.log()).toContain('it has reached HISTORY_MEGABYTES');
    expect(await desk.text('/metrics')).toMatch(/^fraud_lookup_history_lost_total [1-9]/m);
  });

  it('acts on an override before it answers, ends it, and keeps who did both', async () => {
    let ahead = 0;
    const desk = await startDesk((await openDatabase()).settings, { now: () => Date.now() + ahead });
    const allow = await desk.override({ id: '020 7946 0123', region: 'GB', note: 'ticket 7' });
    expect(allow).toMatchObject({
      status: 201,
      id: LISTED,
      createdBy: 'support',
      expiresAt: null,
      endedBy: null,
    });
    expect(await desk.gate({ caller: LISTED })).toBe('allow');
    expect(await desk.text('/v1/feeds/phone')).not.toContain(LISTED);

    await desk.override({ id: '198.51.100.0/24', action: 'block', for: '1h', fraudType: 'ipfraud' });
    expect(await desk.lookup('198.51.100.7')).toMatchObject({
      flagged: true,
      matches: [{ list: 'overrides', fraudType: 'IPFraud' }],
    });
    expect(await desk.text('/v1/feeds/ip?format=cidr')).toContain('198.51.100.0/24');
    ahead = 3_602_000;
    expect(await desk.gate({ source: '198.51.100.7' })).toBe('allow');
    expect(await desk.text('/v1/feeds/ip?format=cidr')).not.toContain('198.51.100.0/24');

    for (const key of ['shift', 'desk'])
      await desk.admin(`/v1/overrides/${allow.overrideId}`, {
        method: 'DELETE',
        headers: { 'X-Api-Key': key },
      });
    expect(await desk.gate({ caller: LISTED })).toBe('block');
    expect(await desk.read('/v1/overrides')).toEqual({ overrides: [], next: null });
    expect((await desk.read('/v1/overrides', { all: true })).overrides).toMatchObject([
      { action: 'block', endedBy: null },
      { note: 'ticket 7', createdBy: 'support', endedBy: 'night', endedAt: expect.any(String) },
    ]);
  });

  it('keeps every override that it acknowledged through kill -9', async () => {
    const { settings, crash } = await openDatabase();
    const desk = await startDesk(settings, {}, spawnService);
    const acknowledged = [];
    const writers = [0, 1, 2].map(async (writer) => {
      for (let index = writer; ; index += 3) {
        const { status, id } = await desk.override({ id: address(index), action: 'block' }).catch(() => ({}));
        if (status !== 201) return;
        acknowledged.push(id);
      }
    });
    await expect.poll(() => acknowledged.length).toBeGreaterThan(20);
    await Promise.all([desk.child.stop(), crash(), ...writers]);

    const again = await startDesk(settings);
    const { overrides } = await again.read('/v1/overrides', { limit: 1000 });
    expect(overrides.map(({ id }) => id)).toEqual(expect.arrayContaining(acknowledged));
    expect(await again.gate({ source: acknowledged.at(-1) })).toBe('block');
  });

  it('opens records of format 1, and leaves those of a newer one alone', async () => {
    const { settings, sql, restore } = await openDatabase();
    const { now, answers } = JSON.parse(readFileSync(join(FIXTURES, 'expected.json'), 'utf8'));
    await restore();
    const desk = await startDesk(settings, { now: () => now });
    for (const [path, answer] of Object.entries(answers))
      expect(await (await desk.admin(path)).json()).toMatchObject(answer);
    await desk.close();

    await sql("update records_meta set value = '99' where name = 'format'");
    const older = await startDesk(settings, { now: () => now + 90 * DAY });
    expect(await older.override({ id: LISTED })).toMatchObject({
      status: 503,
      error: { message: expect.stringContaining('format 99, from a newer release') },
    });
    expect(await sql('select count(*) from decisions')).toBe('2');
  });
}

describe('records in SQLite', () =>
  contract(async () => {
    const DATA_DIR = tempDir();
    const { default: Libsql } = await import('libsql');
    const sql = async (text) => {
      const database = new Libsql(join(DATA_DIR, 'records.sqlite'), { timeout: 5000 });
      const statement = database.prepare(text);
      const result = statement.reader ? String(statement.raw().all()) : statement.run();
      database.close();
      return result;
    };
    const restore = () => cpSync(join(FIXTURES, 'records.sqlite'), join(DATA_DIR, 'records.sqlite'));
    return { settings: { DATA_DIR }, sql, restore, crash: () => undefined };
  }));

describeWith([POSTGRES], 'records in PostgreSQL', () =>
  contract(async () => {
    const { url, sql, start, stop } = await startPostgres();
    const restore = () => sql(readFileSync(join(FIXTURES, 'postgres.sql'), 'utf8'));
    return { settings: { FRAUD_DB_URL: url }, sql, restore, crash: () => stop().then(start) };
  }),
);
