import { render, type VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Bootstrap, User } from '../specification/shapes.ts';
import { get, loginEnded } from './api.ts';
import { Masthead } from './components/masthead.tsx';
import { useSegments } from './navigation.ts';
import { CurrentPage } from './pages/index.tsx';
import { type Session, SessionContext } from './session.ts';

const noticeMs = 6000;

const findUser = async (): Promise<User | undefined> => (await get<Bootstrap>('/bootstrap?pageSize=1')).user;

function App({ firstUser }: { firstUser: User | undefined }): VNode {
  const segments = useSegments();
  const [user, setUser] = useState(firstUser);
  const [notice, setNotice] = useState<{ message: string }>();

  useEffect(() => addEventListener(loginEnded, () => setUser(undefined)), []);
  useEffect(() => {
    const timer = setTimeout(() => setNotice(undefined), noticeMs);
    return () => clearTimeout(timer);
  }, [notice]);

  const session: Session = {
    user,
    setUser,
    refresh: () => findUser().then(setUser),
    announce: (message) => setNotice({ message }),
  };
  return (
    <SessionContext.Provider value={session}>
      <Masthead page={segments[0]} />
      <main>
        <CurrentPage segments={segments} user={user} />
      </main>
      <div class="notices" role="status">
        {notice && <p>{notice.message}</p>}
      </div>
    </SessionContext.Provider>
  );
}

// If the server is away, the page's own request says so.
render(<App firstUser={await findUser().catch(() => undefined)} />, document.body);
