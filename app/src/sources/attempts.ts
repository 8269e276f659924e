import { assertOwner, attempt, refuseField } from '../core/outcome.ts';
import type { Outside } from '../core/outside.ts';
import { isLasting } from '../fetching/fetch-failure.ts';
import { readAccessId } from '../platforms/index.ts';
import { lockMember, noteLatestLink, saveLinks } from '../portfolio/link-store.ts';
import type { ProfileAttempts } from '../specification/profile.ts';
import type { Platform } from '../specification/shapes.ts';
import type { Database } from '../storage/tables.ts';
import { readSource, syncSource } from './sync.ts';

const maxSourcesPerMember = 25;

async function assertRoomFor(db: Database, memberId: number, platform: Platform, accessId: string): Promise<void> {
  const sources = await db
    .selectFrom('sources')
    .select(['platform', 'access_id'])
    .where('profile_id', '=', memberId)
    .execute();
  if (sources.some((source) => source.platform === platform && source.access_id === accessId)) {
    throw refuseField('accessId', 'You have added this source already.');
  }
  if (sources.length >= maxSourcesPerMember) {
    throw refuseField('accessId', `You have ${maxSourcesPerMember} sources, which is the most. Remove one first.`);
  }
}

async function assertOwnSource(db: Database, sourceId: number, memberId: number): Promise<void> {
  const source = await db.selectFrom('sources').select('profile_id').where('id', '=', sourceId).executeTakeFirst();
  assertOwner('source', source, memberId);
}

export function sourceAttempts(outside: Outside): Pick<ProfileAttempts, 'addSource' | 'removeSource' | 'syncSource'> {
  const { db } = outside;
  return {
    addSource: attempt(async ({ memberId, platform, accessId: typed }) => {
      const accessId = readAccessId(platform, typed);
      await assertRoomFor(db, memberId, platform, accessId);
      const unread = { platform, accessId, bookmark: {}, syncedAt: null, failures: 0 };
      const { drafts, record, failure } = await readSource(outside, unread);
      // A mistake is refused while the member is there to mend it. An outage is kept, and tried again.
      if (isLasting(failure)) throw refuseField('accessId', failure.message);

      return db.transaction().execute(async (trx) => {
        await lockMember(trx, memberId);
        await assertRoomFor(trx, memberId, platform, accessId);
        const { sourceId } = await trx
          .insertInto('sources')
          .values({ ...record, profile_id: memberId, platform, access_id: accessId })
          .returning('id as sourceId')
          .executeTakeFirstOrThrow();
        const added = await saveLinks(trx, { profileId: memberId, sourceId }, drafts);
        return { sourceId, newLinks: added.length };
      });
    }),

    removeSource: attempt(({ memberId, sourceId }) =>
      db.transaction().execute(async (trx) => {
        await lockMember(trx, memberId);
        await assertOwnSource(trx, sourceId, memberId);
        await trx.deleteFrom('sources').where('id', '=', sourceId).execute();
        await noteLatestLink(trx, memberId);
      }),
    ),

    syncSource: attempt(async ({ memberId, sourceId }) => {
      if (memberId !== 'scheduler') await assertOwnSource(db, sourceId, memberId);
      return { sourceId, newLinks: await syncSource(outside, sourceId, { onlyIfDue: memberId === 'scheduler' }) };
    }),
  };
}
