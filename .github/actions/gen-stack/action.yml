name: gen-stack
description: Builds the gen-stack of this checkout, and puts it on the PATH.

# The workflows are the ones that init writes, and pass these. This repository needs neither.
inputs:
  token: { description: Not used., default: "" }
  packages: { description: Not used., default: "" }

runs:
  using: composite
  steps:
    - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
      with:
        node-version: 24
    - shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH/../../.."
        npm run setup
        mkdir -p "$RUNNER_TEMP/bin"
        ln -s "$PWD/dist/cli.js" "$RUNNER_TEMP/bin/gen-stack"
        echo "$RUNNER_TEMP/bin" >> "$GITHUB_PATH"
