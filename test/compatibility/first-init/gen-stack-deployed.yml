name: gen-stack deployed

# Call this from the workflow that deploys, or start it by hand.
on:
  workflow_call:
    inputs:
      stack: { type: string, required: true }
      url: { type: string, required: true }
    secrets:
      MCP_API_KEY: { required: true }
      MCP_GATEWAY_KEY: { required: false }
  workflow_dispatch:
    inputs:
      stack: { description: The stack's name, type: string, required: true }
      url: { description: The URL of its /mcp route, type: string, required: true }

permissions: {}

jobs:
  verify:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: ./.github/actions/gen-stack
      - env:
          MCP_API_KEY: ${{ secrets.MCP_API_KEY }}
          MCP_GATEWAY_KEY: ${{ secrets.MCP_GATEWAY_KEY }}
          STACK: ${{ inputs.stack }}
          URL: ${{ inputs.url }}
        run: gen-stack verify --url "$URL" -- "$STACK"
