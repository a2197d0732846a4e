name: gen-stack pull request

on:
  pull_request:
  merge_group:

permissions: {}

concurrency:
  group: gen-stack-pr-${{ github.event.pull_request.number || github.ref }}
  cancel-in-progress: true

jobs:
  # This job runs the pull request's code, so it gets no token that can write. It checks the result of
  # the merge, and builds what the stacks render, because the commit of the next job starts no workflow.
  verify:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: read
    outputs:
      current: ${{ steps.gate.outputs.current }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: ./.github/actions/gen-stack
        with:
          token: ${{ secrets.GEN_STACK_SOURCE_TOKEN }}
          packages: true
      - id: gate
        shell: bash
        env:
          QUEUE_BASE: ${{ github.event.merge_group.base_sha }}
        run: |
          # A pull request is checked out as a merge whose first parent is the base. Nothing regenerates in a queue.
          if [ -n "$QUEUE_BASE" ]; then flags=(--base "$QUEUE_BASE"); else flags=(--base HEAD^1 --allow-drift); fi
          gen-stack gate "${flags[@]}" --json | tee "$RUNNER_TEMP/gate.json"
          echo "current=$(jq .current "$RUNNER_TEMP/gate.json")" >> "$GITHUB_OUTPUT"

  # This job can write, so it takes gen-stack from the base and reads the pull request as data.
  review:
    needs: verify
    if: ${{ !cancelled() && github.event_name == 'pull_request' }}
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: write
      pull-requests: write
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: ${{ github.event.pull_request.base.sha }}
          path: base
          persist-credentials: false
      - uses: ./base/.github/actions/gen-stack
        with:
          token: ${{ secrets.GEN_STACK_SOURCE_TOKEN }}
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: ${{ github.event.pull_request.head.sha }}
          path: head
          fetch-depth: 0
          persist-credentials: false
      - env:
          GITHUB_TOKEN: ${{ github.token }}
          # Output that is current stays, since it may come from a newer gen-stack than the base's.
          COMMIT: ${{ needs.verify.result == 'success' && needs.verify.outputs.current != 'true' }}
        run: |
          if [ "$COMMIT" = true ]; then
            gen-stack pr --root head
          else
            gen-stack pr --root head --no-commit
          fi
