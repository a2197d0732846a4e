import { runInNewContext } from "node:vm";
import { BSON } from "mongodb";
import { startFakeTcp } from "./fake-tcp.ts";
import { ACTIONS, dataCommands, failure } from "./mongodb-commands.ts";
import { startScram } from "./scram.ts";

const [OP_REPLY, OP_QUERY, OP_MSG] = [1, 2004, 2013];

/** MongoDB's wire protocol, SCRAM-SHA-256 (RFC 7677) and privileges, over documents in memory. */
export async function startFakeMongodb({ data, password, tls }) {
  const everything = { resource: { db: "", collection: "" }, actions: Object.values(ACTIONS) };
  const roles = { root: { privileges: [everything] } };
  const users = { admin: { pwd: password, roles: [{ role: "root" }] } };
  const fake = { data, users, commands: [], cursors: new Map(), hung: new Map(), intercept() {} };
  const onData = dataCommands(data, fake.cursors);
  const privilegesOf = (user) => users[user].roles.flatMap(({ role }) => roles[role].privileges);

  const hello = () => ({
    ismaster: true,
    isWritablePrimary: true,
    helloOk: true,
    // As a mongos with sessions, for which the driver would retry writes.
    msg: "isdbgrid",
    logicalSessionTimeoutMinutes: 30,
    minWireVersion: 0,
    maxWireVersion: 21,
    maxBsonObjectSize: 16_777_216,
    maxMessageSizeBytes: 48_000_000,
    maxWriteBatchSize: 100_000,
    saslSupportedMechs: ["SCRAM-SHA-256"],
  });
  const commands = {
    ...onData,
    hello,
    ismaster: hello,
    ping: () => ({}),
    endSessions: () => ({}),
    buildInfo: () => ({ version: "7.0.0" }),
    killOp: ({ op }) => ({ found: fake.hung.delete(op) }),
    connectionStatus: (_, { user }) => ({
      authInfo: { authenticatedUsers: [{ user }], authenticatedUserPrivileges: privilegesOf(user) },
    }),
    aggregate(command) {
      if (!command.pipeline[0]?.$currentOp) return onData.aggregate(command);
      const operations = [...fake.hung].map(([opid, held]) => ({ opid, command: held }));
      const local = dataCommands({ admin: { 1: operations } }, fake.cursors);
      return local.aggregate({ ...command, pipeline: command.pipeline.slice(1) });
    },
    saslStart({ payload }, session) {
      session.login = startScram("sha256", payload.toString());
      return { conversationId: 1, done: false, payload: Buffer.from(session.login.challenge) };
    },
    saslContinue({ payload }, session) {
      const { name, finish } = session.login;
      const final = users[name] && finish(payload.toString(), users[name].pwd);
      if (!final) return failure(18, "Authentication failed.");
      session.user = name;
      return { conversationId: 1, done: true, payload: Buffer.from(final) };
    },
  };

  function run(command, session) {
    const [name] = Object.keys(command);
    const action = command.aggregate === 1 ? undefined : ACTIONS[name];
    const grants = ({ resource, actions }) =>
      ["", command.$db].includes(resource.db) && actions.includes(action);
    if (action) {
      fake.commands.push(command);
      if (!session.user || !privilegesOf(session.user).some(grants)) {
        return failure(13, `not authorized on ${command.$db}`);
      }
      const intercepted = fake.intercept(command, session);
      if (intercepted === "hang") return void fake.hung.set(fake.commands.length, command);
      if (intercepted) return intercepted;
    }
    try {
      return { ok: 1, ...commands[name](command, session) };
    } catch (error) {
      return failure(2, `${name}: ${error.message}`);
    }
  }

  function answer(frame, session) {
    const legacy = frame.readInt32LE(12) === OP_QUERY;
    const reply = run(
      legacy ? documentAt(frame, frame.indexOf(0, 20) + 9) : readMessage(frame),
      session,
    );
    if (!reply) return undefined;
    const head = Buffer.alloc(legacy ? 36 : 21);
    const body = BSON.serialize(reply);
    head.writeInt32LE(head.length + body.length, 0);
    head.writeInt32LE(frame.readInt32LE(4), 8);
    head.writeInt32LE(legacy ? OP_REPLY : OP_MSG, 12);
    if (legacy) head.writeInt32LE(1, 32);
    return Buffer.concat([head, body]);
  }

  /** Runs a grant with the mongosh methods that it uses. */
  function applyGrant(script, env) {
    const shell = {
      getUser: (name) => users[name] ?? null,
      getRole: (name) => roles[name] ?? null,
      createUser: ({ user, ...rest }) => Object.assign(users, { [user]: rest }),
      createRole: ({ role, ...rest }) => Object.assign(roles, { [role]: rest }),
      updateUser: (name, change) => Object.assign(users[name], change),
      updateRole: (name, change) => Object.assign(roles[name], change),
    };
    runInNewContext(script, { process: { env }, db: { getSiblingDB: () => shell } });
  }
  const server = await startFakeTcp({ sizeOf: (bytes) => bytes.readInt32LE(0), answer, tls });
  return Object.assign(fake, server, { applyGrant });
}

function documentAt(frame, at) {
  return BSON.deserialize(frame.subarray(at, at + frame.readInt32LE(at)));
}

/** An OP_MSG's body, with each document sequence as a field of it. */
function readMessage(frame) {
  let body;
  const sequences = {};
  for (let at = 20; at < frame.length; at += 1 + frame.readInt32LE(at + 1)) {
    if (frame[at] === 0) {
      body = documentAt(frame, at + 1);
      continue;
    }
    const [nameEnd, end] = [frame.indexOf(0, at + 5), at + 1 + frame.readInt32LE(at + 1)];
    const documents = [];
    for (let next = nameEnd + 1; next < end; next += frame.readInt32LE(next)) {
      documents.push(documentAt(frame, next));
    }
    sequences[frame.toString("utf8", at + 5, nameEnd)] = documents;
  }
  return { ...body, ...sequences };
}
