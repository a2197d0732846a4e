name: gen-stack
description: Builds the gen-stack of this checkout, and puts it on the PATH.

runs:
  using: composite
  steps:
    - uses: actions/setup-node@v4
      with:
        node-version: 24
    - shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH/../../.."
        npm run setup
        mkdir -p "$RUNNER_TEMP/bin"
        ln -s "$PWD/dist/cli.js" "$RUNNER_TEMP/bin/gen-stack"
        echo "$RUNNER_TEMP/bin" >> "$GITHUB_PATH"
