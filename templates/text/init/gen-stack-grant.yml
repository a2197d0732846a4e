name: gen-stack grant

# Makes a stack's accounts equal to its links, or only checks them. Call this after a merge and on a
# schedule, with `secrets: inherit`, or start it by hand.
#
# Each stack needs an environment called grant-<stack> that only the default branch may use. Its
# secret GRANT_ENV holds, as a dotenv file, the stack's variables and each component's
# GRANT_<COMPONENT>_ADDRESS and administrator.
on:
  workflow_call:
    inputs:
      stack: { type: string, required: true }
      apply: { type: boolean, default: false }
      base: { type: string, default: "" }
      runner: { type: string, default: ubuntu-latest }
    secrets:
      GRANT_ENV: { required: false }
      GEN_STACK_SOURCE_TOKEN: { required: false }
  workflow_dispatch:
    inputs:
      stack: { description: The stack's name, type: string, required: true }
      apply: { description: Make the changes, type: boolean, default: false }
      base: { description: Also revoke what this commit had, type: string, default: "" }
      runner:
        { description: A runner that reaches the backends, type: string, default: ubuntu-latest }

permissions: {}

jobs:
  grant:
    if: github.ref == format('refs/heads/{0}', github.event.repository.default_branch)
    runs-on: ${{ inputs.runner }}
    timeout-minutes: 30
    environment: grant-${{ inputs.stack }}
    concurrency:
      # A waiting run is dropped for a newer one of its group, and one with a base must not be.
      group: gen-stack-grant-${{ inputs.stack }}-${{ inputs.base }}
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          # The branch as it is now, so that a run that is late or repeated grants nothing old.
          ref: ${{ github.ref }}
          fetch-depth: 0
          persist-credentials: false
      - uses: ./.github/actions/gen-stack
        with:
          token: ${{ secrets.GEN_STACK_SOURCE_TOKEN }}
      - name: Compare the accounts with the links
        shell: bash
        env:
          VARIABLES: ${{ secrets.GRANT_ENV }}
          STACK: ${{ inputs.stack }}
          APPLY: ${{ inputs.apply }}
          BASE: ${{ inputs.base }}
        run: |
          file=$(mktemp "$RUNNER_TEMP/grant.XXXXXX")
          trap 'rm -f "$file"' EXIT
          printf '%s\n' "$VARIABLES" > "$file"
          flags=(--require-address -e "$file")
          [ "$APPLY" != true ] || flags+=(--apply)
          # A branch's first push has a commit of zeros before it.
          [[ "$BASE" =~ ^0*$ ]] || flags+=("--base=$BASE")
          gen-stack grant "${flags[@]}" -- "$STACK"
