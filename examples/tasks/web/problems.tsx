// One place says what went wrong, and it stays in view however far the page has scrolled.
import { createContext, type ReactNode, useContext, useMemo, useState } from 'react';
import { SignedOut } from './server.js';

interface Problems {
  report(error: Error): void;
  clear(): void;
  /** Clears the last problem, and reports this action's if it fails. Resolves to whether it worked. */
  attempt(action: Promise<unknown>): Promise<boolean>;
}

const ProblemsContext = createContext<Problems | null>(null);

export function useProblems(): Problems {
  const problems = useContext(ProblemsContext);
  if (!problems) throw new Error('useProblems needs a ProblemsProvider.');
  return problems;
}

export function ProblemsProvider({ onSignedOut, children }: { onSignedOut(): void; children: ReactNode }): ReactNode {
  const [message, setMessage] = useState('');
  const problems = useMemo((): Problems => {
    const clear = (): void => setMessage('');
    const report = (error: Error): void => (error instanceof SignedOut ? onSignedOut() : setMessage(error.message));
    function attempt(action: Promise<unknown>): Promise<boolean> {
      clear();
      action.catch(report);
      return action.then(
        () => true,
        () => false,
      );
    }
    return { report, clear, attempt };
  }, [onSignedOut]);

  return (
    <ProblemsContext value={problems}>
      {children}
      {message && (
        <div className="problem">
          <span role="alert">{message}</span>
          <button type="button" onClick={problems.clear}>
            Dismiss
          </button>
        </div>
      )}
    </ProblemsContext>
  );
}
