import { constants, createHash, verify, X509Certificate } from 'node:crypto';
import { inputError } from '../../common/errors.js';
import { at, textAt } from '../../common/json.js';
import { readText } from '../../common/text.js';
import { decodePart } from './tokens.js';

export function readClientCertificate(path: string): string {
  const pem = readText(path);
  try {
    return new X509Certificate(pem).toString();
  } catch (error) {
    throw inputError(`${path} holds no certificate.`, 'Give a PEM file with a BEGIN CERTIFICATE block.', error);
  }
}

/** Why Entra would refuse an assertion that was signed with a certificate, if it would. */
export function flawInAssertion(
  assertion: string,
  registered: readonly string[],
  expected: { clientId: string; authority: string },
): [code: number, description: string] | undefined {
  const [headerPart, claimsPart, signature = ''] = assertion.split('.');
  const [header, claims] = [headerPart, claimsPart].map(decodePart);
  const thumbprints = [textAt(header, 'x5t'), textAt(header, 'x5t#S256')].map((print) => print?.replace(/=+$/, ''));
  const certificate = registered
    .map((pem) => new X509Certificate(pem))
    .find(({ raw }) =>
      ['sha1', 'sha256'].some((hash) => thumbprints.includes(createHash(hash).update(raw).digest('base64url'))),
    );
  if (!certificate) {
    return [700027, 'The certificate used to sign the client assertion is not registered on the application.'];
  }
  const padding = textAt(header, 'alg') === 'PS256' ? constants.RSA_PKCS1_PSS_PADDING : constants.RSA_PKCS1_PADDING;
  const signed = Buffer.from(`${headerPart}.${claimsPart}`);
  if (!verify('sha256', signed, { key: certificate.publicKey, padding }, Buffer.from(signature, 'base64url'))) {
    return [700027, 'Client assertion failed signature validation.'];
  }
  if (!(Number(at(claims, 'exp')) * 1000 > Date.now()) || Date.parse(certificate.validTo) < Date.now()) {
    return [700024, 'Client assertion is not within its valid time range.'];
  }
  if (textAt(claims, 'iss') !== expected.clientId || textAt(claims, 'sub') !== expected.clientId) {
    return [700021, "Client assertion application identifier doesn't match 'client_id' parameter."];
  }
  if (!textAt(claims, 'aud')?.startsWith(`${expected.authority}/`)) {
    return [700023, 'Client assertion audience claim does not match Realm issuer.'];
  }
  return undefined;
}
