import { Hono } from 'hono';
import { issueAntiForgeryToken } from '../anti-forgery.ts';
import type { Api } from '../api.ts';
import { readBody } from '../reading.ts';
import { bodies } from '../requests.ts';

export const accessRoutes = ({ run, ask, session }: Api): Hono =>
  new Hono()
    .get('/csrf', issueAntiForgeryToken)

    .post('/register', async (c) => {
      const { form } = await run({ type: 'Validate', form: await readBody(c, bodies.register) }, 'FormValidated');
      const { memberId } = await run({ type: 'Submit', form }, 'RegistrationSucceeded');
      return c.json((await ask({ type: 'User', memberId })).profile);
    })

    .post('/login', async (c) => {
      const { memberId } = await run({ type: 'Login', ...(await readBody(c, bodies.login)) }, 'LoggedIn');
      await session.begin(c, memberId);
      return c.json(await ask({ type: 'User', memberId }));
    })

    .post('/logout', async (c) => {
      const token = session.end(c);
      if (token) await run({ type: 'Logout', token }, 'LoggedOut');
      return c.text('You are logged out.');
    })

    .post('/verifyemail', async (c) => {
      await run({ type: 'VerifyEmail', ...(await readBody(c, bodies.verifyemail)) }, 'EmailVerified');
      return c.text('Your e-mail address is confirmed.');
    })

    .post('/forgotpassword', async (c) => {
      await run(
        { type: 'RequestPasswordReset', ...(await readBody(c, bodies.forgotpassword)) },
        'PasswordResetRequested',
      );
      return c.text('If that address has an account, a link to reset its password is on its way.');
    })

    .post('/resetpassword', async (c) => {
      await run({ type: 'ResetPassword', ...(await readBody(c, bodies.resetpassword)) }, 'PasswordWasReset');
      return c.text('Your password is changed. Log in with it.');
    });
