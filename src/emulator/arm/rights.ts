import type { Cloud } from '../cloud.js';
import { permits } from '../entra/roles.js';
import type { Call } from '../http/call.js';
import { armError } from './errors.js';

export function checkRights(cloud: Cloud, { method, path }: Call): void {
  const type = /\/providers\/([^/]+\/[^/]+)/i.exec(path)?.[1];
  const verb = method === 'GET' ? 'read' : method === 'POST' ? `${path.split('/').at(-1)}/action` : 'write';
  if (type) checkAction(cloud, `${type}/${verb}`, path);
}

export function checkAction({ settings, identity }: Cloud, action: string, scope: string): void {
  if (permits(settings.role, action)) return;
  throw armError(
    403,
    'AuthorizationFailed',
    `The client '${identity.clientId}' does not have authorization to perform action '${action}' over scope '${scope}'.`,
  );
}
