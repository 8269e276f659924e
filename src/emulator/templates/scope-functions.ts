import { groupOf, subscriptionOf } from '../arm/resources.js';
import type { Cloud } from '../cloud.js';
import { invalidTemplate } from './expression.js';
import { asText, type TemplateFunction } from './functions.js';

export function resourceIdOf(scope: string, type: string, names: readonly string[]): string {
  const [provider, ...types] = type.split('/').filter(Boolean);
  if (types.length === 0 || types.length !== names.length || names.includes('')) {
    throw invalidTemplate(`The name '${names.join('/')}' has the wrong number of segments for the type '${type}'.`);
  }
  return `${scope}/providers/${provider}/${types.map((part, index) => `${part}/${names[index]}`).join('/')}`;
}

/** The functions that say where a template is being deployed. */
export function scopeFunctions(cloud: Cloud, deploymentName: string): Record<string, TemplateFunction> {
  const { subscriptionId, tenantId } = cloud.identity;
  const { resourceGroup } = cloud.settings;
  return {
    resourceGroup: () => groupOf(cloud),
    subscription: () => subscriptionOf(cloud),
    tenant: () => ({ tenantId }),
    deployment: () => ({ name: deploymentName }),
    environment: () => ({ name: 'AzureCloud', resourceManager: `${cloud.armUrl}/` }),
    resourceId: idFunction(
      (scope) => `/subscriptions/${scope.at(-2) ?? subscriptionId}/resourceGroups/${scope.at(-1) ?? resourceGroup}`,
    ),
    subscriptionResourceId: idFunction(([subscription = subscriptionId]) => `/subscriptions/${subscription}`),
    extensionResourceId: (scope, type, ...names) => resourceIdOf(asText(scope), asText(type), names.map(asText)),
  };
}

/** The arguments before the type are optional, and name the scope. */
function idFunction(scopeOf: (leading: string[]) => string): TemplateFunction {
  return (...args) => {
    const parts = args.map(asText);
    const typeAt = parts.findIndex((part) => part.includes('/'));
    return resourceIdOf(scopeOf(parts.slice(0, typeAt)), parts[typeAt] ?? '', parts.slice(typeAt + 1));
  };
}
