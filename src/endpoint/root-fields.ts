// Resolves Inorder's root fields in the host's schema, by handing their selections to the engine.
import { type FieldNode, type GraphQLResolveInfo, OperationTypeNode, responsePathAsArray } from 'graphql';
import { collectFields } from '../graphql/flatten.js';
import type { AdmittedRequest, PlainResult } from '../server/host/gateway.js';
import { Answer, failureOf } from './answer.js';
import { type Translation, translate, type Vocabulary } from './translate.js';

/** What Inorder's fields in one request to the host have in common. */
interface HostRequest<Context> {
  context: Context;
  admitted: Promise<AdmittedRequest>;
  /** A query's root fields are answered together, so that they see one moment. */
  queryAnswer?: Promise<Answer>;
  /** Mutations run one by one, between the host's own, but are measured against the limits together. */
  measurement?: PlainResult;
}

export class RootFields<Context> {
  /**
   * By `info.variableValues`, which an executor makes anew for each request. The context would not do, since a socket
   * may use one for all of its requests.
   */
  readonly #requests = new WeakMap<object, HostRequest<Context>>();

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly admit: (context: Context) => Promise<AdmittedRequest>,
  ) {}

  async query(context: Context, info: GraphQLResolveInfo): Promise<unknown> {
    // A field of the host's, such as a mutation's payload, may give the query type again, and wants it fresh.
    if (info.path.prev) return (await this.#answerAlone(OperationTypeNode.QUERY, context, info)).rootField(info);
    const request = this.#requestOf(context, info);
    request.queryAnswer ??= answerTo(request.admitted, this.#translateAll(info));
    return (await request.queryAnswer).rootField(info);
  }

  async mutation(context: Context, info: GraphQLResolveInfo): Promise<unknown> {
    const request = this.#requestOf(context, info);
    const admitted = await request.admitted;
    if (!info.path.prev) request.measurement ??= admitted.measure(this.#translateAll(info));
    if (request.measurement?.errors) throw failureOf(request.measurement, info);
    return (await this.#answerAlone(OperationTypeNode.MUTATION, context, info)).rootField(info);
  }

  /** Not a generator, whose `return()` would wait for the next event. */
  async subscribe(context: Context, info: GraphQLResolveInfo): Promise<AsyncIterableIterator<Answer>> {
    const translation = translate(info.fieldNodes, OperationTypeNode.SUBSCRIPTION, info, this.vocabulary);
    const results = await (await this.admit(context)).run(translation);
    if (!('next' in results)) throw failureOf(results, info);
    const answers: AsyncIterableIterator<Answer> = {
      async next() {
        const step = await results.next();
        return step.done ? step : { done: false, value: new Answer(step.value, translation.addedKeys) };
      },
      async return() {
        await results.return?.();
        return { done: true, value: undefined };
      },
      [Symbol.asyncIterator]: () => answers,
    };
    return answers;
  }

  #requestOf(context: Context, { variableValues, operation }: GraphQLResolveInfo): HostRequest<Context> {
    // Some executors keep a subscription's variables for all of its events.
    const isStream = operation.operation === OperationTypeNode.SUBSCRIPTION;
    const known = isStream ? undefined : this.#requests.get(variableValues);
    if (known && known.context === context) return known;
    const request = { context, admitted: this.admit(context) };
    this.#requests.set(variableValues, request);
    return request;
  }

  #answerAlone(operation: OperationTypeNode, context: Context, info: GraphQLResolveInfo): Promise<Answer> {
    const translation = translate(info.fieldNodes, operation, info, this.vocabulary);
    return answerTo(this.#requestOf(context, info).admitted, translation, responsePathAsArray(info.path.prev).length);
  }

  /** All of Inorder's root fields in the host's operation. */
  #translateAll(info: GraphQLResolveInfo): Translation {
    const isInorders = ({ name }: FieldNode): boolean =>
      this.vocabulary.names.originalRootField(name.value) !== undefined;
    const fields = collectFields(info, info.variableValues, info.parentType, [info.operation]).flat();
    return translate(fields.filter(isInorders), info.operation.operation, info, this.vocabulary);
  }
}

async function answerTo(admitted: Promise<AdmittedRequest>, translation: Translation, depth = 0): Promise<Answer> {
  const result = await (await admitted).run(translation);
  if ('next' in result) throw new TypeError('Only a subscription gives a stream');
  return new Answer(result, translation.addedKeys, depth);
}
