import { type ReactNode, useCallback, useEffect, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { Board } from './board.js';
import { START, type Start } from './operations.js';
import { ProblemsProvider, useProblems } from './problems.js';
import { post, request } from './server.js';
import { TextForm } from './text-form.js';

function App(): ReactNode {
  const [isSignedOut, setIsSignedOut] = useState(false);
  const showForm = useCallback(() => setIsSignedOut(true), []);
  return <ProblemsProvider onSignedOut={showForm}>{isSignedOut ? <SignIn /> : <SignedIn />}</ProblemsProvider>;
}

function SignedIn(): ReactNode {
  const { report } = useProblems();
  const [start, setStart] = useState<Start>();
  useEffect(() => void request(START, {}).then(setStart, report), [report]);
  return start && <Board start={start} />;
}

function SignIn(): ReactNode {
  async function signIn(name: string): Promise<void> {
    await post('/sign-in', new URLSearchParams({ name }));
    // A socket keeps the cookie that it opened with, so the page starts afresh.
    location.reload();
  }
  return (
    <div className="sign-in">
      <h1>Tasks</h1>
      <TextForm label="Your name" button="Sign in" maxLength={50} onSubmit={signIn} />
    </div>
  );
}

createRoot(document.body.appendChild(document.createElement('main'))).render(<App />);
