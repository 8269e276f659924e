import type { Context } from 'hono';
import type * as z from 'zod';
import { invalid, Refusal, refuseField } from '../core/outcome.ts';
import { paths } from './requests.ts';

const maxErrorsShown = 10;

function read<T>(input: unknown, shape: z.ZodType<T>): T {
  const parsed = shape.safeParse(input);
  if (parsed.success) return parsed.data;
  const errors = parsed.error.issues
    .slice(0, maxErrorsShown)
    .map(({ path, message }) => ({ field: path.join('.'), message }));
  throw new Refusal(invalid(...errors));
}

export async function readBody<T>(c: Context, shape: z.ZodType<T>): Promise<T> {
  const body: unknown = await c.req.json().catch((error) => {
    if (!(error instanceof SyntaxError)) throw error;
  });
  if (typeof body !== 'object' || body === null || Array.isArray(body))
    throw refuseField('body', 'Send a JSON object.');
  return read(body, shape);
}

export const readQuery = <T>(c: Context, shape: z.ZodType<T>): T => read(c.req.query(), shape);

export const readPath = <T>(c: Context, shape: z.ZodType<T>): T => read(c.req.param(), shape);

export const readId = (c: Context): number => readPath(c, paths.id).id;
