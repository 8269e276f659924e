export const ROLES = {
  contributor: {
    actions: ['*'],
    notActions: ['Microsoft.Authorization/*/Delete', 'Microsoft.Authorization/*/Write'],
  },
  'website-contributor': {
    actions: [
      'Microsoft.Authorization/*/read',
      'Microsoft.Resources/deployments/*',
      'Microsoft.Resources/subscriptions/resourceGroups/read',
      'Microsoft.Web/serverFarms/join/action',
      'Microsoft.Web/serverFarms/read',
      'Microsoft.Web/sites/*',
    ],
    notActions: [],
  },
  reader: { actions: ['*/read'], notActions: [] },
} satisfies Record<string, { actions: string[]; notActions: string[] }>;

export type Role = keyof typeof ROLES;

export function permits(role: Role, action: string): boolean {
  const matches = (pattern: string): boolean =>
    new RegExp(`^${pattern.replaceAll('.', '\\.').replaceAll('*', '.*')}$`, 'i').test(action);
  const { actions, notActions } = ROLES[role];
  return actions.some(matches) && !notActions.some(matches);
}
