import type { Routes } from '../http/router.js';
import { type DeploymentRecord, isFinished, isTemporary, Status } from '../kudu/records.js';
import type { Site } from '../site/site.js';
import { webError } from './errors.js';
import type { SiteCall } from './server.js';
import { childResource, etagOf, webJson } from './site-resource.js';

const START_FAILURE =
  "Deployment for site '{0}' with DeploymentId '{1}' failed because the worker proccess failed to start within the allotted time.";

export const deploymentStatusRoutes: Routes<SiteCall> = {
  'GET /deploymentStatus/:id': ({ cloud, call, site }, id) => {
    // Only the newest deployment of a Linux site is known here, and not before it has been unpacked.
    const newest = site.instance.records.all.find((record) => !isTemporary(record));
    if (!site.linux || newest?.id !== id) throw webError(404, `Cannot find deployment status with id ${id}.`);
    const status = statusOf(site, newest);
    const failed = status === 'RuntimeFailed';
    const message = START_FAILURE.replace('{0}', site.record.name).replace('{1}', id);
    const body = childResource(site, 'deploymentStatus', id, {
      deploymentId: id,
      status,
      numberOfInstancesInProgress: Number(status === 'RuntimeStarting'),
      numberOfInstancesSuccessful: Number(status === 'RuntimeSuccessful'),
      numberOfInstancesFailed: Number(failed),
      failedInstancesLogs: failed ? [`${site.scmUrl}/api/logs/docker`] : null,
      errors: failed ? [{ extendedCode: '04915', messageTemplate: START_FAILURE, code: 'BadRequest', message }] : null,
    });
    const etag = etagOf(site);
    if (status !== 'BuildInProgress' && status !== 'RuntimeStarting') return webJson(200, body, { etag });
    return webJson(202, body, { etag, location: `${cloud.armUrl}${call.path}?${call.search}` });
  },
};

/** On a stopped site it never ends. */
function statusOf({ instance, record: { state } }: Site, record: DeploymentRecord): string {
  if (!isFinished(record)) return 'BuildInProgress';
  if (record.status === Status.failed) return 'BuildFailed';
  const condition = state === 'Running' && instance.worker.condition;
  if (condition === 'serving') return 'RuntimeSuccessful';
  return condition === 'crashed' ? 'RuntimeFailed' : 'RuntimeStarting';
}
