import { startFakeHttp } from "../../support/fake-http.ts";

export const MODEL_KEY = "model-key-0123456789";

/**
 * A model on loopback that speaks both providers' formats, and answers 400 to a conversation that
 * they would reject. `script(turn)` gives `{text, calls: [[name, input]], cut, tokens}`, or an
 * error as `{status, headers}`. `ending` replaces the reason why the reply ended.
 */
export async function startModel(script) {
  const model = { script, turns: [] };
  const server = await startFakeHttp(async ({ path, headers, body }, response) => {
    const format = FORMATS[path];
    const request = JSON.parse(body);
    const { system, prompt, tools, asked, answers, ending } = format.read(request);
    const task = /scheduled task (\S+)/.exec(system)[1];
    const results = answers.map(({ text }) => JSON.parse(text));
    const turn = { task, path, prompt, tools, answers, results, headers, request };
    model.turns.push(turn);
    const paired = `${asked}` === `${answers.map(({ id }) => id)}` && ending !== "assistant";
    const valid = paired && request.tools?.length !== 0;
    const reply = valid ? await model.script(turn) : { status: 400 };
    if (!reply.status) {
      const calls = (reply.calls ?? []).map(([name, input = {}], index) => {
        return { id: `call_${model.turns.length}_${index}`, name, input };
      });
      return format.write({ tokens: [100, 20], ...reply, calls }, request.model);
    }
    response.writeHead(reply.status, { "content-type": "application/json", ...reply.headers });
    response.end(JSON.stringify(format.error(ERRORS[reply.status] ?? "api_error", reply.message)));
  });
  return Object.assign(model, { url: server.url });
}

/** Makes a script answer as a reasoning model does, whose tools work only on the Responses API. */
export function reasoning(script) {
  const message =
    "Function tools with reasoning_effort are not supported in /v1/chat/completions. To use function tools, use /v1/responses or set reasoning_effort to 'none'.";
  return (turn) => (turn.path === "/v1/responses" ? script(turn) : { status: 400, message });
}

/** A script that gives these replies in turn, and then the last one again. */
export function inTurn(...replies) {
  return () => (replies.length > 1 ? replies.shift() : replies[0]);
}

const ERRORS = {
  400: "invalid_request_error",
  401: "authentication_error",
  429: "rate_limit_error",
  529: "overloaded_error",
};

const FORMATS = {
  "/v1/messages": {
    read({ system, messages, tools = [] }) {
      const blocks = (message, type) =>
        [message?.content ?? []].flat().filter((block) => block.type === type);
      return {
        system,
        prompt: messages[0].content,
        tools: tools.filter((tool) => tool.input_schema.type === "object").map(({ name }) => name),
        // All the results of one reply must come in the one message after it.
        asked: blocks(messages.at(-2), "tool_use").map(({ id }) => id),
        answers: blocks(messages.at(-1), "tool_result").map((block) => {
          return { id: block.tool_use_id, text: block.content, failed: block.is_error };
        }),
        ending: messages.at(-1).role,
      };
    },
    write: ({ text, calls, cut, tokens, ...more }, model) => ({
      id: "msg_1",
      type: "message",
      role: "assistant",
      model,
      content: [
        ...(text ? [{ type: "text", text }] : []),
        ...calls.map((call) => ({ type: "tool_use", ...call })),
      ],
      stop_reason: cut ? "max_tokens" : calls.length > 0 ? "tool_use" : "end_turn",
      ...("ending" in more && { stop_reason: more.ending }),
      stop_sequence: null,
      usage: tokens ? { input_tokens: tokens[0], output_tokens: tokens[1] } : undefined,
    }),
    error: (type, message = type) => ({ type: "error", error: { type, message } }),
  },
  "/v1/chat/completions": {
    read({ messages, tools = [] }) {
      const last = messages.findLastIndex(({ role }) => role !== "tool");
      return {
        system: messages[0].content,
        prompt: messages[1].content,
        tools: tools.filter(({ type }) => type === "function").map((tool) => tool.function.name),
        asked: (messages[last].tool_calls ?? []).map(({ id }) => id),
        answers: messages.slice(last + 1).map((each) => {
          return { id: each.tool_call_id, text: each.content };
        }),
        ending: messages.at(-1).role,
      };
    },
    write({ text = null, calls, cut, tokens, ...more }, model) {
      const tool_calls = calls.map(({ id, name, input }) => {
        const json = typeof input === "string" ? input : JSON.stringify(input);
        return { id, type: "function", function: { name, arguments: json } };
      });
      const message = { role: "assistant", content: text, ...(calls.length > 0 && { tool_calls }) };
      const usual = cut ? "length" : calls.length > 0 ? "tool_calls" : "stop";
      const finish_reason = "ending" in more ? more.ending : usual;
      return {
        id: "chatcmpl-1",
        object: "chat.completion",
        created: 1,
        model,
        choices: [{ index: 0, message, finish_reason }],
        usage: tokens ? { prompt_tokens: tokens[0], completion_tokens: tokens[1] } : undefined,
      };
    },
    error: (type, message = type) => ({ error: { message, type, param: null, code: null } }),
  },
  "/v1/responses": {
    read({ instructions, input, tools = [] }) {
      // Each reply starts with its reasoning, which must come back with the calls that follow it.
      const last = input.slice(input.findLastIndex((item) => item.encrypted_content));
      const ofType = (type) => last.filter((item) => item.type === type);
      return {
        system: instructions,
        prompt: input[0].content,
        tools: tools.filter(({ strict }) => strict === false).map(({ name }) => name),
        asked: ofType("function_call").map(({ call_id }) => call_id),
        answers: ofType("function_call_output").map((each) => {
          return { id: each.call_id, text: each.output };
        }),
        ending: input.at(-1).role,
      };
    },
    write({ text, calls, cut, tokens, ...more }, model) {
      const content = [{ type: "output_text", text, annotations: [] }];
      return {
        id: "resp_1",
        object: "response",
        model,
        status: "ending" in more ? more.ending : cut ? "incomplete" : "completed",
        incomplete_details: cut ? { reason: "max_output_tokens" } : null,
        output: [
          { type: "reasoning", id: "rs_1", summary: [], encrypted_content: "sealed" },
          ...(text ? [{ type: "message", id: "msg_1", role: "assistant", content }] : []),
          ...calls.map(({ id, name, input }) => {
            const json = typeof input === "string" ? input : JSON.stringify(input);
            return { type: "function_call", id: `fc_${id}`, call_id: id, name, arguments: json };
          }),
        ],
        usage: tokens ? { input_tokens: tokens[0], output_tokens: tokens[1] } : undefined,
      };
    },
    error: (type, message = type) => ({ error: { message, type, param: null, code: null } }),
  },
};
