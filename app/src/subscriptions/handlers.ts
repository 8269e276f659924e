import type { Settings } from '../setup/settings.ts';
import type { AccessEvent } from '../specification/access.ts';
import type { Nikeza } from '../specification/index.ts';

/** New members follow the site's creator, so that their first feed is not empty. */
export async function followCreator(
  event: AccessEvent,
  nikeza: Nikeza,
  { adminEmails: [email] }: Settings,
): Promise<void> {
  if (event.type !== 'RegistrationSucceeded' || email === undefined) return;
  const creator = await nikeza.ask({ type: 'ProfileByEmail', email });
  if (!creator.ok || creator.value.profile.role !== 'admin') return;
  await nikeza.execute({ type: 'Follow', subscriberId: event.memberId, profileId: Number(creator.value.profile.id) });
}
