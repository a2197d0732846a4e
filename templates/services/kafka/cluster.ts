/// <reference path="./kafkajs.d.ts" />
import { connect, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import type { Call, Settings } from "gen-stack/runtime";
import kafkajs, { type Message } from "kafkajs";
import Broker, { type Address, type TopicMetadata } from "kafkajs/src/broker/index.js";
import ConnectionPool from "kafkajs/src/network/connectionPool.js";
import { gunzip, unlz4, unsnappy, unzstd } from "./codecs.ts";
import { explainError, protocolError } from "./errors.ts";

const CONNECT_MS = 5000;
const METADATA = 3;
const { AssignerProtocol, CompressionCodecs, CompressionTypes, Partitioners } = kafkajs;

CompressionCodecs[CompressionTypes.GZIP] = () => ({ decompress: gunzip });
CompressionCodecs[CompressionTypes.Snappy] = () => ({ decompress: unsnappy });
CompressionCodecs[CompressionTypes.LZ4] = () => ({ decompress: unlz4 });
CompressionCodecs[CompressionTypes.ZSTD] = () => ({ decompress: unzstd });

const logger = new kafkajs.Kafka({ brokers: [], logLevel: kafkajs.logLevel.NOTHING }).logger();
const partitioner = Partitioners.DefaultPartitioner();

/**
 * The connections of one call. None is kept for the next, because the driver wakes every
 * millisecond for each open one. So nothing goes stale, and a rotated secret takes effect at once.
 */
export class Cluster {
  readonly #settings: Settings;
  readonly #timeoutMs: number;
  readonly #brokers = new Map<string, { broker: Broker; ready: Promise<void> }>();
  readonly #sockets: Socket[] = [];
  #nodes: Address[] = [];
  #closed = false;

  static async run<T>(
    settings: Settings,
    { signal, limits }: Call,
    writes: boolean,
    work: (cluster: Cluster) => Promise<T>,
  ): Promise<T> {
    const cluster = new Cluster(settings, limits.timeout_seconds * 1000);
    const close = (): void => cluster.#close();
    signal.addEventListener("abort", close);
    try {
      return await work(cluster);
    } catch (error) {
      throw explainError(error, writes);
    } finally {
      signal.removeEventListener("abort", close);
      close();
    }
  }

  private constructor(settings: Settings, timeoutMs: number) {
    this.#settings = settings;
    this.#timeoutMs = timeoutMs;
  }

  /** The named topics, or with no names all that the account can see. */
  async metadata(names: string[]): Promise<{ brokers: Address[]; topics: TopicMetadata[] }> {
    const { brokers, topicMetadata } = await (await this.seed()).metadata(names);
    this.#nodes = brokers;
    for (const topic of topicMetadata) {
      topic.partitionMetadata.sort((a, b) => a.partitionId - b.partitionId);
    }
    return { brokers, topics: topicMetadata.sort((a, b) => (a.topic < b.topic ? -1 : 1)) };
  }

  async topic(name: string): Promise<TopicMetadata> {
    const [topic] = (await this.metadata([name])).topics;
    if (topic?.topicErrorCode === 0) return topic;
    throw protocolError(topic?.topicErrorCode ?? 3, `the topic ${name} is not available`);
  }

  seed(): Promise<Broker> {
    return this.broker({ host: this.#settings.text("host"), port: this.#settings.integer("port") });
  }

  /** A broker from the last metadata. */
  leader(id: number): Promise<Broker> {
    const node = this.#nodes.find(({ nodeId }) => nodeId === id);
    return node ? this.broker(node) : Promise.reject(protocolError(5, "a partition has no leader"));
  }

  async broker({ host, port }: Pick<Address, "host" | "port">): Promise<Broker> {
    if (this.#closed) throw new Error("the connection was closed");
    const key = `${host}:${port}`;
    const entry = this.#brokers.get(key) ?? this.#open(host, port);
    this.#brokers.set(key, entry);
    await entry.ready;
    return entry.broker;
  }

  /** As the Java client chooses: by a hash of the key. */
  partitionFor({ topic, partitionMetadata }: TopicMetadata, message: Message): number {
    return partitioner({ topic, partitionMetadata, message });
  }

  /** The partitions that a group's member reads, by topic. */
  assignment(bytes: Buffer | null): Map<string, number[]> {
    const decoded = bytes?.length ? AssignerProtocol.MemberAssignment.decode(bytes) : undefined;
    return new Map(Object.entries(decoded?.assignment ?? {}));
  }

  #open(host: string, port: number): { broker: Broker; ready: Promise<void> } {
    const settings = this.#settings;
    const username = settings.optional("username");
    const tls = settings.tls();
    const connectionPool = new ConnectionPool({
      host,
      port,
      logger,
      clientId: "gen-stack",
      sasl: username && {
        mechanism: settings.text("sasl_mechanism"),
        username,
        password: settings.text("password"),
      },
      connectionTimeout: CONNECT_MS,
      requestTimeout: this.#timeoutMs,
      socketFactory: ({ onConnect }: { onConnect(): void }): Socket => {
        if (this.#closed) throw new Error("the connection was closed");
        const name = isIP(host) ? {} : { servername: host };
        const socket = tls
          ? connectTls({ host, port, ...name, ...tls }, onConnect)
          : connect({ host, port }, onConnect);
        this.#sockets.push(socket);
        return socket.setNoDelay();
      },
    });
    const broker = new Broker({ connectionPool, logger, allowAutoTopicCreation: false });
    return { broker, ready: broker.connect().then(() => keepBrokenPartitions(broker)) };
  }

  #close(): void {
    this.#closed = true;
    // Destroy with an error, so that the driver rejects its pending requests.
    for (const socket of this.#sockets) socket.destroy(new Error("the connection was closed"));
    for (const { broker } of this.#brokers.values()) broker.disconnect().catch(() => {});
  }
}

/** The driver rejects all metadata if one partition is offline, which is when it is most needed. */
function keepBrokenPartitions(broker: Broker): void {
  const lookup = broker.lookupRequest;
  broker.lookupRequest = (apiKey, definition) => (options) => {
    const protocol = lookup(apiKey, definition)(options);
    if (apiKey !== METADATA) return protocol;
    return { ...protocol, response: { ...protocol.response, parse: (data: unknown) => data } };
  };
}
