// The driver's layer for one broker. Its public clients retry, and must join a group to read.

declare module "kafkajs/src/network/connectionPool.js" {
  export default class ConnectionPool {
    constructor(options: object);
  }
}

declare module "kafkajs/src/broker/index.js" {
  import type { GroupOverview, Message, PartitionMetadata } from "kafkajs";

  export interface Address {
    nodeId: number;
    host: string;
    port: number;
  }

  export interface TopicMetadata {
    topic: string;
    topicErrorCode: number;
    isInternal: boolean;
    partitionMetadata: PartitionMetadata[];
  }

  export interface Offsets {
    responses: { topic: string; partitions: { partition: number; offset: string }[] }[];
  }

  export interface StoredRecord {
    offset: string;
    timestamp?: string;
    key: Buffer | null;
    value: Buffer | null;
    headers?: Record<string, Buffer | null | (Buffer | null)[]>;
    isControlRecord?: boolean;
    batchContext?: { producerId: string; inTransaction: boolean };
  }

  export interface Fetched {
    messages: StoredRecord[];
    abortedTransactions?: { producerId: string; firstOffset: string }[];
  }

  export interface GroupDescription {
    groupId: string;
    state: string;
    protocolType: string;
    members: { clientId: string; clientHost: string; memberAssignment: Buffer | null }[];
  }

  type PerPartition<T> = { topic: string; partitions: ({ partition: number } & T)[] }[];
  type Protocol = (options: object) => { response: object };

  export default class Broker {
    constructor(options: object);
    lookupRequest: (apiKey: number, definition: unknown) => Protocol;
    connect(): Promise<void>;
    disconnect(): Promise<void>;
    metadata(topics: string[]): Promise<{ brokers: Address[]; topicMetadata: TopicMetadata[] }>;
    listOffsets(request: {
      isolationLevel: number;
      topics: PerPartition<{ timestamp: number }>;
    }): Promise<Offsets>;
    fetch(request: {
      isolationLevel: number;
      maxWaitTime: number;
      topics: PerPartition<{ fetchOffset: string; maxBytes: number }>;
    }): Promise<{ responses: { partitions: Fetched[] }[] }>;
    produce(request: {
      acks: number;
      timeout: number;
      topicData: PerPartition<{ messages: Message[] }>;
    }): Promise<{ topics: { partitions: { baseOffset: string }[] }[] }>;
    describeConfigs(request: { resources: { type: number; name: string }[] }): Promise<{
      resources: {
        configEntries: { configName: string; configValue: string | null; configSource: number }[];
      }[];
    }>;
    listGroups(): Promise<{ groups: GroupOverview[] }>;
    describeGroups(request: { groupIds: string[] }): Promise<{ groups: GroupDescription[] }>;
    findGroupCoordinator(request: {
      groupId: string;
      coordinatorType: number;
    }): Promise<{ coordinator: Address }>;
    offsetFetch(request: { groupId: string; topics: PerPartition<object> }): Promise<Offsets>;
  }
}
