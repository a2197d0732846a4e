version: 1
title: MCP server
category: app
protocol: http
port: 8000
prefix: mcp_
keywords: [upstream]
tested_against: >-
  Servers made with the official TypeScript SDK: 1.32 (protocol 2025-11-25, with and without
  sessions) and 2.6 (protocol 2026-07-28), with JSON and SSE replies.

attributes:
  tools:
    type: string
    required: true
    description: The JSON file in which gen-stack pin records its tools, as a path from the stack file.
  read_tools:
    type: list
    inherited: true
    description: The upstream names of the tools that only read. Every other tool counts as a write.
