import { messageOf } from '../../common/errors.js';
import { ArmRefusal, type ErrorDetail, resourceNotFound } from '../arm/errors.js';
import { allResources } from '../arm/resources.js';
import type { Cloud, Resource } from '../cloud.js';
import { sameName } from '../names.js';
import { invalidTemplate } from './expression.js';
import { answersTo, bodyOf, MODULE, moduleOf, type Planned, plan } from './plan.js';
import { getResource, putResource } from './providers.js';
import type { Template } from './template.js';

/** Everything that a template would deploy, modules included. It throws whatever validation can find. */
export function preview(template: Template): { resources: Resource[]; secrets: string[] } {
  template.parameters();
  const previews = plan(template)
    .filter(({ deploys }) => deploys)
    .map((planned) =>
      sameName(planned.type, MODULE)
        ? preview(moduleOf(template, planned))
        : { resources: [bodyOf(template, planned)], secrets: [] },
    );
  template.outputs();
  return {
    resources: previews.flatMap(({ resources }) => resources),
    secrets: [...template.secrets(), ...previews.flatMap(({ secrets }) => secrets)],
  };
}

/** The resources of the group that a template does not mention, which a complete deployment deletes. */
export function leftOut(cloud: Cloud, wanted: Resource[]): Resource[] {
  const isTopLevel = ({ type }: Resource): boolean => type.split('/').length === 2;
  return allResources(cloud).filter((one) => isTopLevel(one) && !wanted.some(({ id }) => sameName(id, one.id)));
}

/** Deploys a template and returns its outputs. Resources that do not depend on a failed one still go ahead. */
export async function apply(template: Template): Promise<Record<string, unknown>> {
  const { cloud } = template;
  const planned = plan(template);
  const modules = new Map<Planned, Resource>();
  template.lookUp = (target) => {
    const declared = planned.find((one) => answersTo(one, target));
    const found = (declared && modules.get(declared)) ?? getResource(cloud, declared?.id ?? target);
    if (found) return found;
    if (!declared && !target.startsWith('/')) throw invalidTemplate(`The resource '${target}' is not defined.`);
    throw resourceNotFound((declared?.id ?? target).replace(/.*\/providers\//, ''), cloud.settings.resourceGroup);
  };

  const failed = new Set<Planned>();
  const details: ErrorDetail[] = [];
  for (const resource of planned.filter(({ deploys }) => deploys)) {
    const { id, name, type, dependsOn } = resource;
    await cloud.lifetime.breathe();
    try {
      if (dependsOn.some((other) => failed.has(other))) failed.add(resource);
      else if (!sameName(type, MODULE)) await putResource(cloud, bodyOf(template, resource));
      else
        modules.set(resource, { id, name, type, properties: { outputs: await apply(moduleOf(template, resource)) } });
    } catch (error) {
      failed.add(resource);
      const message = "The resource write operation reached terminal provisioning state 'Failed'.";
      details.push({ code: 'ResourceDeploymentFailure', target: id, message, details: [detailOf(error)] });
    }
  }
  if (details.length === 0) return template.outputs();
  const message = 'At least one resource deployment operation failed. Please list deployment operations for details.';
  const error = { code: 'DeploymentFailed', message, details };
  throw new ArmRefusal(400, error, { error });
}

export const detailOf = (error: unknown): ErrorDetail =>
  error instanceof ArmRefusal ? error.detail : { code: 'InternalServerError', message: messageOf(error) };
