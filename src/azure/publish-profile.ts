import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { inputError } from '../common/errors.js';
import { listAt, textAt } from '../common/json.js';
import { mask } from '../common/masking.js';

export const MAX_PROFILE_BYTES = 1024 * 1024;

const DOWNLOAD_AGAIN = "Download the profile again from the app's page in the portal.";

export interface PublishProfile {
  app: string;
  /** Undefined for production. */
  slot: string | undefined;
  url: string;
  scmUrl: string;
  /** The value of an Authorization header. */
  basic: string;
}

/** No message quotes the text, since any part of it may be the password. */
export function parsePublishProfile(text: string, name: string): PublishProfile {
  const xml = text.replace(/^\uFEFF/, '').trimEnd();
  const refuse = (problem: string, line?: number, hint = DOWNLOAD_AGAIN): never => {
    throw inputError(`${line ? `${name}:${line}` : name} ${problem}.`, hint);
  };
  if (xml.length > MAX_PROFILE_BYTES || /<!DOCTYPE/i.test(xml)) refuse('is not a publish profile');
  const skipped = /^\s*/.exec(xml)?.[0] ?? '';
  const verdict = XMLValidator.validate(xml.slice(skipped.length));
  if (verdict !== true) refuse('is not well-formed XML', verdict.err.line + skipped.split('\n').length - 1);
  const lowerCase = (key: string): string => key.toLowerCase();
  const parser = new XMLParser({
    ignoreAttributes: false,
    attributeNamePrefix: '',
    transformTagName: lowerCase,
    transformAttributeName: lowerCase,
    isArray: (tag) => lowerCase(tag) === 'publishprofile',
  });
  const profile = listAt(parser.parse(xml), 'publishdata', 'publishprofile').find((entry) =>
    /^(MSDeploy|ZipDeploy)$/i.test(textAt(entry, 'publishmethod') ?? ''),
  );
  if (!profile) refuse('has no MSDeploy or ZipDeploy profile');
  const line = xml.slice(0, Math.max(0, xml.search(/["'](MSDeploy|ZipDeploy)["']/i))).split('\n').length;
  const field = (key: string): string => textAt(profile, key.toLowerCase())?.trim() || refuse(`has no ${key}`, line);
  // The profile may say http, or no scheme at all.
  const origin = (key: string): string => {
    const address = `https://${field(key).replace(/^https?:\/\//i, '')}`;
    return URL.canParse(address) ? new URL(address).origin : refuse(`has a ${key} that is no address`, line);
  };

  const [user, password] = [field('userName'), field('userPWD')];
  if (password === 'REDACTED') {
    refuse(
      'hides its password, because Basic authentication (basicPublishingCredentialsPolicies/scm) is off',
      line,
      'Sign in to Azure instead.',
    );
  }
  mask(password);
  if (!user.startsWith('$'))
    refuse(
      'has a userName without its $',
      line,
      'A shell has probably expanded it. Quote the profile with single quotes.',
    );
  const [app = '', slot] = user.slice(1).split('__');
  const basic = `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
  return { app, slot, url: origin('destinationAppUrl'), scmUrl: origin('publishUrl'), basic };
}
