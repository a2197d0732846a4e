name: gen-stack pull request

on: pull_request

permissions: {}

concurrency:
  group: gen-stack-pr-${{ github.event.pull_request.number }}
  cancel-in-progress: true

jobs:
  # This job runs the pull request's code, so it gets no token that can write. It verifies the
  # regenerated servers itself, because the commit of the next job starts no workflow.
  verify:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: read
    outputs:
      current: ${{ steps.generate.outputs.current }}
    steps:
      - uses: actions/checkout@v4
        with:
          ref: ${{ github.event.pull_request.head.sha }}
          persist-credentials: false
      - uses: ./.github/actions/gen-stack
      - id: generate
        run: |
          gen-stack generate
          if [ -z "$(git status --porcelain --ignored generated)" ]; then
            echo "current=true" >> "$GITHUB_OUTPUT"
          fi
      - run: gen-stack build && gen-stack verify

  # This job can write, so it takes gen-stack from the base and reads the pull request as data.
  review:
    needs: verify
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: write
      pull-requests: write
    steps:
      - uses: actions/checkout@v4
        with:
          ref: ${{ github.event.pull_request.base.sha }}
          path: base
          persist-credentials: false
      - uses: ./base/.github/actions/gen-stack
      - uses: actions/checkout@v4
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
