import { ApolloLink } from '@apollo/client';
import { print } from 'graphql';
import { Observable } from 'rxjs';
import { httpTransport } from '../../client/index.js';

/** Subscriptions as server-sent events. Through `fetch`, since an EventSource cannot carry a token. */
export function eventStreamLink(url: string, headers: Record<string, string>): ApolloLink {
  const transport = httpTransport(url, { headers: () => headers });
  return new ApolloLink(
    ({ query, variables }) =>
      new Observable((observer) =>
        transport.send(
          { kind: 'subscription', query: print(query), variables },
          {
            next: (result: ApolloLink.Result) => observer.next(result),
            error: (error) => observer.error(error),
            complete: () => observer.complete(),
          },
        ),
      ),
  );
}
