import Decoder from "kafkajs/src/protocol/decoder.js";
import Encoder from "kafkajs/src/protocol/encoder.js";
import { startFakeTcp } from "./fake-tcp.ts";
import { startScram } from "./scram.ts";

const write = (method) => (value) => new Encoder()[method](value).buffer;
const [i8, i16, i32, i64] = [8, 16, 32, 64].map((bits) => write(`writeInt${bits}`));
const [text, bytes, varint] = ["writeString", "writeBytes", "writeVarInt"].map(write);
const varBytes = write("writeVarIntBytes");
const join = (...parts) => Buffer.concat(parts.flat(Infinity));
const list = (items, each) => [i32(items.length), items.map(each)];
const THROTTLE = i32(0);
const OK = i16(0);

/** One record in a batch of its own. With `producer` it is in a transaction, which `marker` ends. */
function batch({ offset, ms = 0, value = "", producer = -1, marker }) {
  const key = marker ? join(i16(0), i16(marker === "commit" ? 1 : 0)) : null;
  const record = join(i8(0), varint(0), varint(0), varBytes(key), varBytes(value), varint(0));
  const attributes = i16((producer < 0 ? 0 : 16) | (marker ? 32 : 0));
  const head = [i32(0), i8(2), i32(0), attributes, i32(0), i64(ms), i64(ms), i64(producer)];
  return [i64(offset), bytes(join(head, i16(0), i32(0), i32(1), varBytes(record)))];
}

/** The broker's answer to one SASL message of the account `agent`, or nothing if the login fails. */
function logIn(message, session, password) {
  if (session.mechanism === "PLAIN") {
    session.known = message === `\0agent\0${password}`;
    return session.known ? "" : undefined;
  }
  if (!session.scram) {
    session.scram = startScram(`sha${session.mechanism.slice(-3)}`, message);
    return session.scram.name === "agent" ? session.scram.challenge : undefined;
  }
  const final = session.scram.finish(message, password);
  session.known = final !== undefined;
  return final;
}

/**
 * One broker for what librdkafka's mock lacks, laid out as in Kafka's protocol guide. `topics` maps
 * a name to its partitions, each a list of records, or null if it is offline.
 */
export async function startFakeKafka({ topics, groups, password, tls }) {
  const fake = {
    mechanisms: ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"],
    requests: [],
    onProduce: () => 0,
  };
  const self = () => [i32(1), text("127.0.0.1"), i32(fake.port)];
  const endOf = (log) => (log.at(-1)?.offset ?? -1) + 1;
  const perPartition = (request, read, reply) =>
    list(
      request.readArray(() => [request.readString(), request.readArray(read)]),
      ([name, asked]) => [
        text(name),
        list(asked, ([id, ...rest]) => [i32(id), reply(topics[name][id], ...rest)]),
      ],
    );
  const assignment = (names) =>
    join(
      i16(0),
      list(names, (name) => [text(name), list([0], i32)]),
      bytes(""),
    );

  /** Each request's key, the one version that is spoken, and its reply. */
  const apis = {
    ApiVersions: [
      18,
      2,
      () => [
        OK,
        list(Object.values(apis), ([key, version]) => [key, version, version].map(i16)),
        THROTTLE,
      ],
    ],
    SaslHandshake: [
      17,
      1,
      (request, session) => {
        session.mechanism = request.readString();
        return [
          i16(fake.mechanisms.includes(session.mechanism) ? 0 : 33),
          list(fake.mechanisms, text),
        ];
      },
    ],
    SaslAuthenticate: [
      36,
      0,
      (request, session) => {
        const reply = logIn(request.readBytes().toString(), session, password);
        if (reply === undefined) return [i16(58), text("Invalid username or password"), bytes("")];
        return [OK, text(null), bytes(reply)];
      },
    ],
    Metadata: [
      3,
      4,
      (request) => {
        const asked = request.readArray(() => request.readString());
        const partition = (log, id) => [
          i16(log ? 0 : 5),
          i32(id),
          i32(log ? 1 : -1),
          list([1], i32),
          list(log ? [1] : [], i32),
        ];
        const topic = (name) => [
          i16(topics[name] ? 0 : 3),
          text(name),
          i8(+name.startsWith("__")),
          list(topics[name] ?? [], partition),
        ];
        return [
          THROTTLE,
          i32(1),
          self(),
          text(null),
          text("fake"),
          i32(1),
          list(asked.length > 0 ? asked : Object.keys(topics), topic),
        ];
      },
    ],
    ListOffsets: [
      2,
      2,
      (request) => {
        request.forward(5);
        const read = () => [request.readInt32(), Number(request.readInt64())];
        return [
          THROTTLE,
          perPartition(request, read, (log, time) => {
            const found = log.find(({ ms = 0 }) => ms >= time)?.offset ?? (time < 0 ? 0 : -1);
            return [OK, i64(-1), i64(time === -1 ? endOf(log) : found)];
          }),
        ];
      },
    ],
    Fetch: [
      1,
      4,
      (request) => {
        request.forward(17);
        const read = () => [request.readInt32(), Number(request.readInt64()), request.readInt32()];
        return [
          THROTTLE,
          perPartition(request, read, (log, from) => {
            const rest = log.filter(({ offset }) => offset >= from);
            const aborted = list(
              rest.filter(({ marker }) => marker === "abort"),
              ({ producer, began }) => [i64(producer), i64(began)],
            );
            return [
              OK,
              i64(endOf(log)),
              i64(endOf(log)),
              aborted,
              bytes(join(rest.slice(0, 3).map(batch))),
            ];
          }),
        ];
      },
    ],
    Produce: [
      0,
      3,
      (_, session) => {
        const code = fake.onProduce(session);
        return code === undefined
          ? undefined
          : [i32(1), text("orders"), i32(1), i32(0), i16(code), i64(0), i64(-1), THROTTLE];
      },
    ],
    DescribeConfigs: [
      32,
      1,
      () => {
        const entries = [
          ["retention.ms", "604800000", 5],
          ["segment.ms", "1000", 1],
          ["flush.ms", "1", 5],
        ];
        const entry = ([name, value, source]) => [
          text(name),
          text(value),
          i8(0),
          i8(source),
          i8(0),
          i32(0),
        ];
        return [THROTTLE, i32(1), OK, text(null), i8(2), text("orders"), list(entries, entry)];
      },
    ],
    FindCoordinator: [10, 1, () => [THROTTLE, OK, text(null), self()]],
    ListGroups: [
      16,
      1,
      () => [
        THROTTLE,
        OK,
        list(Object.entries(groups), ([id, { type = "consumer" }]) => [text(id), text(type)]),
      ],
    ],
    DescribeGroups: [
      15,
      1,
      (request) => {
        const member = (names) => [
          text("m"),
          text("app"),
          text("/127.0.0.1"),
          bytes(""),
          bytes(assignment(names)),
        ];
        const group = (id) => [
          OK,
          text(id),
          text(groups[id].state),
          text("consumer"),
          text("range"),
          list(groups[id].members ?? [], member),
        ];
        return [
          THROTTLE,
          list(
            request.readArray(() => request.readString()),
            group,
          ),
        ];
      },
    ],
    OffsetFetch: [
      9,
      3,
      (request) => {
        const offsets = Object.entries(groups[request.readString()]?.offsets ?? {});
        const partition = (offset, id) => [i32(id), i64(offset), text(""), OK];
        return [THROTTLE, list(offsets, ([name, all]) => [text(name), list(all, partition)]), OK];
      },
    ],
  };

  function answer(frame, session) {
    const request = new Decoder(frame.subarray(4));
    const [key, , id] = [
      request.readInt16(),
      request.readInt16(),
      request.readInt32(),
      request.readString(),
    ];
    const [name, [, , reply]] = Object.entries(apis).find(([, [each]]) => each === key);
    fake.requests.push(name);
    if (!session.known && !/^(Api|Sasl)/.test(name)) return void session.socket.end();
    const body = reply(request, session);
    return body && bytes(join(i32(id), body));
  }
  const sizeOf = (start) => 4 + start.readInt32BE(0);
  return Object.assign(fake, await startFakeTcp({ sizeOf, answer, tls }));
}
