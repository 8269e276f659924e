import { sql } from 'kysely';
import { attempt, Refusal, refuseField } from '../core/outcome.ts';
import type { Outside } from '../core/outside.ts';
import { minuteMs, plus } from '../core/time.ts';
import type { AccessAttempts } from '../specification/access.ts';
import { isUniqueViolation } from '../storage/database.ts';
import { redeemMailToken, revokeMailTokens } from './mail-tokens.ts';
import { tokenHash } from './tokens.ts';
import { normalEmail } from './workflows.ts';

const maxFailedLogins = 5;
const lockoutMs = 15 * minuteMs;
const unlocked = { failed_logins: 0, locked_until: null };

export const emailTaken = (): Refusal => refuseField('email', 'That address has an account. Log in, or use another.');

export function explainTakenEmail(error: unknown): never {
  throw isUniqueViolation(error) ? emailTaken() : error;
}

export function accessAttempts({ db, clock, passwords, settings }: Outside): AccessAttempts {
  /** Counted as a failure before the password is checked, so that guesses sent together still get only five tries. */
  async function spendLoginTry(email: string) {
    const now = clock.now();
    const tries = sql<number>`case when locked_until is null then failed_logins + 1 else 1 end`;
    const member = await db
      .updateTable('members')
      .set({
        failed_logins: tries,
        locked_until: sql`case when ${tries} >= ${maxFailedLogins} then ${plus(now, lockoutMs)}::timestamptz end`,
      })
      .where('email', '=', email)
      .where((row) => row.or([row('locked_until', 'is', null), row('locked_until', '<=', now)]))
      .returning(['id', 'password_hash', 'is_verified'])
      .executeTakeFirst();
    if (member) return member;

    const locked = await db.selectFrom('members').select('locked_until').where('email', '=', email).executeTakeFirst();
    if (!locked) return undefined;
    const retryAfterMs = (locked.locked_until ?? now).getTime() - now.getTime();
    const message = `Too many failed logins. Try again in ${Math.ceil(retryAfterMs / minuteMs)} min, or reset your password.`;
    throw new Refusal({ kind: 'locked', message, retryAfterMs });
  }

  return {
    register: attempt(async ({ form }) =>
      db
        .insertInto('members')
        .values({
          email: form.email,
          password_hash: await passwords.hash(form.password()),
          first_name: form.firstName,
          last_name: form.lastName,
          created_at: clock.now(),
        })
        .returning(['id as memberId', 'email'])
        .executeTakeFirstOrThrow()
        .catch(explainTakenEmail),
    ),

    authenticate: attempt(async (login) => {
      const email = normalEmail(login.email);
      const member = await spendLoginTry(email);
      if (!(await passwords.matches(login.password, member?.password_hash ?? null)) || !member) {
        throw new Refusal({ kind: 'invalid', message: 'The e-mail address or the password is wrong. Try again.' });
      }
      await db.updateTable('members').set(unlocked).where('id', '=', member.id).execute();
      return { memberId: member.id, email, mustVerify: settings.smtp !== undefined && !member.is_verified };
    }),

    logOut: attempt(async ({ token }) => {
      await db.deleteFrom('logins').where('token_hash', '=', tokenHash(token)).execute();
    }),

    verifyEmail: attempt(({ token }) =>
      db.transaction().execute(async (trx) => {
        const { memberId, email } = await redeemMailToken(trx, 'verify', token, clock.now());
        await trx
          .updateTable('members')
          .set({ email, is_verified: true })
          .where('id', '=', memberId)
          .execute()
          .catch(explainTakenEmail);
        await revokeMailTokens(trx, memberId);
        return memberId;
      }),
    ),

    findAccount: attempt(({ email }) =>
      db
        .selectFrom('members')
        .select(['id as memberId', 'email'])
        .where('email', '=', normalEmail(email))
        .where('password_hash', 'is not', null)
        .executeTakeFirst(),
    ),

    resetPassword: attempt(async ({ token, password }) => {
      const password_hash = await passwords.hash(password);
      return db.transaction().execute(async (trx) => {
        const { memberId } = await redeemMailToken(trx, 'reset', token, clock.now());
        // The link came by mail, which proves the address too.
        await trx
          .updateTable('members')
          .set({ password_hash, is_verified: true, ...unlocked })
          .where('id', '=', memberId)
          .execute();
        await trx.deleteFrom('logins').where('member_id', '=', memberId).execute();
        await revokeMailTokens(trx, memberId);
        return memberId;
      });
    }),
  };
}
