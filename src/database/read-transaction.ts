import type { Prisma, PrismaClient } from './generated/prisma/client.js';
import type { Sql } from './sql.js';

/** A read-only REPEATABLE READ transaction that takes a connection at its first read and holds it until closed. */
export class ReadTransaction {
  #client: Promise<Prisma.TransactionClient> | undefined;
  #finish = (): void => {};
  #isClosed = false;

  constructor(private readonly prisma: PrismaClient) {}

  client(): Promise<Prisma.TransactionClient> {
    if (this.#isClosed) return Promise.reject(new Error('The snapshot is closed'));
    this.#client ??= new Promise((resolve, reject) => {
      const finished = new Promise<void>((finish) => {
        this.#finish = finish;
      });
      const hold = (client: Prisma.TransactionClient): Promise<void> => {
        resolve(client);
        return finished;
      };
      this.prisma.$transaction(hold, { maxWait: 10_000, timeout: 30_000 }).catch(reject);
    });
    return this.#client;
  }

  readonly sql: Sql = async <Row>(text: string, values: unknown[]): Promise<Row[]> =>
    (await this.client()).$queryRawUnsafe<Row[]>(text, ...values);

  close(): void {
    this.#isClosed = true;
    this.#finish();
  }
}
