import { render } from 'preact';
import type { Provider } from '../specification/shapes.ts';

const experts: Provider[] = await (await fetch('/providers')).json();

render(
  <main>
    <h1>Nikeza</h1>
    <ul>
      {experts.map(({ profile }) => (
        <li key={profile.id}>
          {profile.firstName} {profile.lastName}: {profile.bio}
        </li>
      ))}
    </ul>
  </main>,
  document.body,
);
