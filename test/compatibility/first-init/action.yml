name: gen-stack
description: Installs the pinned gen-stack outside the checkout, and puts it on the PATH.

runs:
  using: composite
  steps:
    - uses: actions/setup-node@v4
      with:
        node-version: 24
    - shell: bash
      env:
        # To upgrade, change this, run gen-stack, and commit both in one pull request.
        SOURCE: "./gen-stack.tgz"
      run: |
        cd "$GITHUB_ACTION_PATH"
        npm install --prefix "$RUNNER_TEMP/gen-stack" --no-audit --no-fund "$SOURCE"
        echo "$RUNNER_TEMP/gen-stack/node_modules/.bin" >> "$GITHUB_PATH"
