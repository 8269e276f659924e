import { type Arm, bodyOf } from '../../azure/arm.js';
import { ArmError, explainArmError } from '../../azure/arm-error.js';
import { inputError, SlipwayError } from '../../common/errors.js';
import { NoReplyError } from '../../common/http.js';
import { at, isRecord, listAt, textAt } from '../../common/json.js';
import { isPassingFault } from '../../common/service.js';
import { poll } from '../../common/waiting.js';
import type { Emit } from '../events.js';
import type { TemplateOptions } from '../options.js';
import { newReleaseId } from '../records/ledger.js';
import type { Connection } from '../site.js';
import { listsAppSettings, locate, readTemplate, type TemplateSource } from './source.js';

const API_VERSION = '?api-version=2022-09-01';
const MOST_SENDS = 3;

export interface TemplateResult {
  /** By the names that the template gives them, although ARM changes their case. Empty for a dry run. */
  outputs: Record<string, unknown>;
  /** What a dry run found. */
  changes: { resource: string; change: string }[];
}

/** Validates a template, and then deploys it incrementally, or asks what that would change. */
export async function applyTemplate(
  connection: Connection,
  options: TemplateOptions,
  emit: Emit,
): Promise<TemplateResult> {
  const source = await readTemplate(options);
  if (!options.resourceGroup)
    throw inputError('A template needs a resource group.', 'Give --resource-group, and sign in to Azure.');
  if (listsAppSettings(at(source.template, 'resources'))) {
    emit({
      type: 'problem',
      message: `${source.file} lists app settings, and so wipes all others each time.`,
      hint: 'Leave them to --settings.',
    });
  }
  const arm = await connection.arm();
  const { timeoutMs } = connection;
  const path = `${arm.groupPath(options.resourceGroup)}/providers/Microsoft.Resources/deployments/slipway-${newReleaseId()}`;
  const json = { properties: { mode: 'Incremental', template: source.template, parameters: source.parameters } };
  const ask = async (action: string, what: string): Promise<unknown> =>
    bodyOf(await arm.finish(await arm.send('POST', `${path}/${action}${API_VERSION}`, { json }), what, timeoutMs));

  const verdict = await ask('validate', 'Validating the template').catch((error: unknown) => {
    if (!(error instanceof ArmError) || ![400, 404].includes(error.status)) throw error;
    throw error.status === 400
      ? invalid(source, error.reason)
      : inputError(error.reason, 'Check --resource-group and AZURE_SUBSCRIPTION_ID.');
  });
  if (at(verdict, 'error')) throw invalid(source, explainArmError(verdict));

  if (options.dryRun) {
    const changes = listAt(await ask('whatIf', 'The what-if'), 'properties', 'changes').map((change) => ({
      resource:
        textAt(change, 'resourceId')
          ?.split(/\/providers\//i)
          .pop() ?? '',
      change: textAt(change, 'changeType') ?? '',
    }));
    emit({ type: 'what-if', changes });
    return { outputs: {}, changes };
  }
  const outputs = outputsOf(source, await deploy(arm, path + API_VERSION, json, timeoutMs));
  emit({ type: 'template-applied', file: source.file, outputs: Object.keys(outputs) });
  return { outputs, changes: [] };
}

/** Gives the finished deployment. Its name is ours alone, so after a lost reply it can be looked for. */
async function deploy(arm: Arm, path: string, json: unknown, timeoutMs: number): Promise<unknown> {
  const read = async (): Promise<unknown> => bodyOf(await arm.send('GET', path));
  for (let sends = 1; ; sends++) {
    try {
      await arm.finish(await arm.send('PUT', path, { json, once: true }), 'The template', timeoutMs);
      break;
    } catch (error) {
      if (!(error instanceof NoReplyError || (error instanceof ArmError && isPassingFault(error.status)))) throw error;
      if (await read().then(Boolean, () => false)) break;
      if (sends === MOST_SENDS) throw error;
    }
  }
  const stateOf = (deployment: unknown): string => textAt(deployment, 'properties', 'provisioningState') ?? '';
  const ended = await poll(
    () => read().then((found) => (/^(Succeeded|Failed|Canceled)$/.test(stateOf(found)) ? found : undefined)),
    { timeoutMs, everyMs: 500 },
  );
  if (stateOf(ended) === 'Succeeded') return ended;
  throw new SlipwayError(
    `The template failed: ${explainArmError(at(ended, 'properties')) || stateOf(ended) || 'it did not end in time.'}`,
    {
      hint: "The resource group's deployments, in the portal, have the details.",
    },
  );
}

function outputsOf({ template }: TemplateSource, deployment: unknown): Record<string, unknown> {
  const [declared, given] = [at(template, 'outputs'), at(deployment, 'properties', 'outputs')];
  const asDeclared = (name: string): string =>
    Object.keys(isRecord(declared) ? declared : {}).find((key) => key.toLowerCase() === name.toLowerCase()) ?? name;
  return Object.fromEntries(
    Object.entries(isRecord(given) ? given : {}).map(([name, output]) => [asDeclared(name), at(output, 'value')]),
  );
}

function invalid(source: TemplateSource, reason: string): SlipwayError {
  return inputError(
    `${locate(source, reason)} is not valid: ${reason}`,
    'Correct the template or its parameters. Nothing was changed.',
  );
}
