import { randomUUID } from 'node:crypto';
import { type Kysely, type Selectable, type SelectQueryBuilder, sql } from 'kysely';
import type { Override } from '../../api/records.js';
import { isoOrNull } from '../../runtime/runtime.js';
import { type Database, inTurn, type Tables } from './tables.js';

type Db = Kysely<Tables>;
type Row = Selectable<Tables['overrides']>;

function overrideOf(row: Row): Override {
  return {
    overrideId: row.id,
    id: row.identifier,
    type: row.type,
    action: row.action,
    note: row.note,
    fraudType: row.fraud_type,
    decisionId: row.decision_id,
    createdBy: row.created_by,
    createdAt: new Date(Number(row.created_at)).toISOString(),
    expiresAt: isoOrNull(Number(row.expires_at)),
    endedBy: row.ended_by,
    endedAt: isoOrNull(Number(row.ended_at)),
  };
}

function inForceAt(db: Db, now: number): SelectQueryBuilder<Tables, 'overrides', object> {
  return db
    .selectFrom('overrides')
    .where('ended_at', 'is', null)
    .where((is) => is('expires_at', 'is', null).or('expires_at', '>', now));
}

async function noteChange(db: Db): Promise<void> {
  await db
    .updateTable('records_meta')
    .set({ value: randomUUID() })
    .where('name', '=', 'overrides_revision')
    .execute();
}

/** Tells whether there was room for it. */
export function addOverride(database: Database, override: Override, most: number): Promise<boolean> {
  const createdAt = Date.parse(override.createdAt);
  return inTurn(database, 'overrides', async (db) => {
    const { count } = await inForceAt(db, createdAt)
      .select(db.fn.countAll().as('count'))
      .executeTakeFirstOrThrow();
    if (Number(count) >= most) return false;
    const { overrideId: id, type, action, note, expiresAt } = override;
    const row = {
      id,
      identifier: override.id,
      type,
      action,
      note,
      fraud_type: override.fraudType,
      decision_id: override.decisionId,
      created_by: override.createdBy,
      created_at: createdAt,
      expires_at: expiresAt ? Date.parse(expiresAt) : null,
    };
    await db.insertInto('overrides').values(row).execute();
    await noteChange(db);
    return true;
  });
}

/** Ending one twice keeps who did it first. */
export function endOverride(
  database: Database,
  id: string,
  by: string,
  now: number,
): Promise<Override | undefined> {
  return inTurn(database, 'overrides', async (db) => {
    const isInForce = await inForceAt(db, now).select('id').where('id', '=', id).executeTakeFirst();
    if (isInForce) {
      await db.updateTable('overrides').set({ ended_by: by, ended_at: now }).where('id', '=', id).execute();
      await noteChange(db);
    }
    const row = await db.selectFrom('overrides').selectAll().where('id', '=', id).executeTakeFirst();
    return row && overrideOf(row);
  });
}

/** Newest first. With no `now`, the ended ones too. */
export async function listOverrides(
  { db }: Database,
  now: number | undefined,
  before: string,
  limit: number,
): Promise<Override[]> {
  const all = now === undefined ? db.selectFrom('overrides') : inForceAt(db, now);
  return (
    await all.selectAll().where('id', '<', before).orderBy('id', 'desc').limit(sql.lit(limit)).execute()
  ).map(overrideOf);
}

/** Those that have not been ended and ran out no earlier than `since`, unless nothing has changed since `known`. */
export async function overridesUnless(
  { db }: Database,
  known: string | undefined,
  since: number,
): Promise<{ revision: string; overrides: Override[] } | undefined> {
  const { value: revision } = await db
    .selectFrom('records_meta')
    .select('value')
    .where('name', '=', 'overrides_revision')
    .executeTakeFirstOrThrow();
  if (revision === known) return undefined;
  return { revision, overrides: (await inForceAt(db, since).selectAll().execute()).map(overrideOf) };
}
