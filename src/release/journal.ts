import { messageOf } from '../common/errors.js';
import { redact } from '../common/masking.js';
import { listDeployments } from '../kudu/deployments.js';
import type { HeldSite } from './held-site.js';
import { deployedSince, snapshotOf, withRecords } from './records/ledger.js';
import type { Journal, Ledger, ReleaseRecord } from './records/schema.js';

/** The record of a release that did not succeed. */
export function failureRecord(
  { id, build, at, by }: Pick<Journal, 'id' | 'build' | 'at' | 'by'>,
  action: ReleaseRecord['action'],
  outcome: 'rolled-back' | 'failed',
  cause: unknown,
): ReleaseRecord {
  return { id, action, outcome, build, at, by, verified: 'none', error: redact(messageOf(cause)).slice(0, 500) };
}

/** The ledger without its journal, and knowing the deployments that the journal's release made as Slipway's own. */
export async function closed(held: HeldSite, journal: Journal, ...records: ReleaseRecord[]): Promise<Ledger> {
  const all = await listDeployments(held.site.kudu);
  const made = deployedSince(journal.deployments, all);
  const known = [...held.ledger.deployments, ...(made.length <= journal.pushes ? made.map(({ id }) => id) : [])];
  const deployments = all.map(({ id }) => id).filter((id) => known.includes(id));
  return withRecords({ ...held.ledger, deployments, pending: undefined }, ...records);
}

/** Deletes the snapshots that no record names, apart from those of a release that is under way. */
export function pruneSnapshots({ site, ledger }: HeldSite, underWay: string[] = []): Promise<void> {
  return site.agent.prune([...underWay, ...ledger.records.flatMap((record) => snapshotOf(record) ?? [])]);
}
