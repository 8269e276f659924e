import { fileURLToPath } from 'node:url';
import './loopback-only.cjs';

// Whatever the developer's shell holds must neither reach real Azure nor change what the product prints.
const ambient =
  /^(AZURE_|SLIPWAY_|GITHUB_|ACTIONS_|IDENTITY_|MSI_|TF_BUILD$|TEAMCITY_|FORCE_COLOR$|(HTTPS?|NO)_PROXY$)/i;
for (const name of Object.keys(process.env)) if (ambient.test(name)) delete process.env[name];

// Reading a system-wide bundle slows every child's start, and no test talks to a public host.
if (process.env.NODE_EXTRA_CA_CERTS) process.env.INSTALL_CA_CERTS = process.env.NODE_EXTRA_CA_CERTS;
delete process.env.NODE_EXTRA_CA_CERTS;

process.env.NODE_OPTIONS = `--require ${JSON.stringify(fileURLToPath(new URL('loopback-only.cjs', import.meta.url)))}`;
