import { type ArmRefusal, armError } from '../arm/errors.js';

export type Expression =
  | { kind: 'literal'; value: string | number }
  | { kind: 'call'; name: string; args: Expression[] }
  | { kind: 'member'; of: Expression; key: Expression };

const MAX_LENGTH = 24_576;
const MAX_DEPTH = 200;

export const invalidTemplate = (reason: string): ArmRefusal =>
  armError(400, 'InvalidTemplate', `Deployment template validation failed: ${reason}`);

/** A string of a template is an expression when it is in brackets, and `[[` escapes that. */
export function parseValue(text: string, path = ''): Expression {
  if (!text.startsWith('[') || !text.endsWith(']')) return { kind: 'literal', value: text };
  if (text.startsWith('[[')) return { kind: 'literal', value: text.slice(1) };
  if (text.length > MAX_LENGTH) throw invalidTemplate(`The expression at '${path}' is over ${MAX_LENGTH} characters.`);

  const source = text.slice(1, -1);
  const tokens = [...source.matchAll(/'(?:[^']|'')*'|-?\d+|[a-z_]\w*|\S/gi)];
  let next = 0;
  const peek = (): string => tokens[next]?.[0] ?? '';
  // The message gives a position and no text, which might be a secret.
  const fail = (expected: string): never => {
    const position = (tokens[next]?.index ?? source.length) + 2;
    throw invalidTemplate(
      `Unable to parse the expression at '${path}': expected ${expected} at character ${position}.`,
    );
  };
  const take = (token: string): boolean => peek() === token && ++next > 0;
  const expect = (token: string): boolean => take(token) || fail(`'${token}'`);
  const name = (): string => (/^[a-z_]/i.test(peek()) ? (tokens[next++]?.[0] ?? '') : fail('a name or a value'));
  const deeper = (depth: number): number => (depth < MAX_DEPTH ? depth + 1 : fail(`under ${MAX_DEPTH} levels`));

  const parse = (depth: number): Expression => {
    const token = peek();
    if (/^'.*'$/s.test(token) && take(token))
      return { kind: 'literal', value: token.slice(1, -1).replaceAll("''", "'") };
    if (/^-?\d+$/.test(token) && take(token)) return { kind: 'literal', value: Number(token) };

    const called = name() + (take('.') ? `.${name()}` : '');
    const args: Expression[] = [];
    expect('(');
    while (!take(')')) {
      if (args.length > 0) expect(',');
      args.push(parse(deeper(depth)));
    }
    let expression: Expression = { kind: 'call', name: called, args };
    for (let links = deeper(depth); ; links = deeper(links)) {
      if (take('.')) expression = { kind: 'member', of: expression, key: { kind: 'literal', value: name() } };
      else if (take('[')) {
        expression = { kind: 'member', of: expression, key: parse(links) };
        expect(']');
      } else return expression;
    }
  };
  const expression = parse(0);
  return next < tokens.length ? fail('the end') : expression;
}

export function functionsIn(expression: Expression): string[] {
  if (expression.kind === 'literal') return [];
  if (expression.kind === 'member') return [expression.of, expression.key].flatMap(functionsIn);
  return [expression.name, ...expression.args.flatMap(functionsIn)];
}
