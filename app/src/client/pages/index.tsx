import type { VNode } from 'preact';
import type { User } from '../../specification/shapes.ts';
import { Heading } from '../components/heading.tsx';
import { href } from '../navigation.ts';
import { ForgotPasswordPage, LoginPage, RegisterPage, ResetPasswordPage, VerifyPage } from './account.tsx';
import { EditPage } from './edit/index.tsx';
import { ExpertPage } from './expert.tsx';
import { ExpertsPage } from './experts.tsx';
import { FeedPage } from './feed.tsx';
import { TopicPage } from './topic.tsx';

export function CurrentPage({ segments, user }: { segments: string[]; user: User | undefined }): VNode {
  const [page = '', subject = '', view, topic] = segments;
  switch (page) {
    case '':
    case 'search':
      return <ExpertsPage search={subject} />;
    case 'experts':
      return /^\d+$/.test(subject) ? <ExpertPage key={subject} id={subject} view={view} topic={topic} /> : <NotFound />;
    case 'topics':
      return subject ? <TopicPage key={subject} topic={subject} /> : <NotFound />;
    case 'feed':
      return user ? <FeedPage user={user} /> : <LoginPage next={segments} />;
    case 'edit':
      return user ? <EditPage user={user} section={subject} /> : <LoginPage next={segments} />;
    case 'login':
      return <LoginPage next={subject ? segments.slice(1) : ['feed']} />;
    case 'register':
      return <RegisterPage />;
    case 'forgot':
      return <ForgotPasswordPage />;
    case 'reset':
      return <ResetPasswordPage token={subject} />;
    case 'verify':
      return <VerifyPage token={subject} />;
    default:
      return <NotFound />;
  }
}

const NotFound = (): VNode => (
  <div class="empty">
    <Heading>There is no such page</Heading>
    <a class="button primary" href={href()}>
      Browse experts
    </a>
  </div>
);
