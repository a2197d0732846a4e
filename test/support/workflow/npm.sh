#!/bin/bash
# The real npm, except that each distinct install of gen-stack happens once in a test run, since it is
# slow. Later jobs get a link to its result. The repository's own packages are installed every time.
set -euo pipefail
home=$RUNNER_TEMP/gen-stack
if [[ "$1" == ci && "$PWD" == "$home" ]]; then
  inputs=(package.json package-lock.json)
elif [[ "$*" == "install --prefix $home "* ]]; then
  inputs=("${@: -1}")
else
  exec "$TEST_NPM" "$@"
fi

key=$({ echo "${*//$home/}"; cat "${inputs[@]}"; } | git hash-object --stdin)
saved=$TEST_INSTALLS/$key
mkdir -p "$saved" "$home"
# Test files run side by side, and the second waits for the first's install.
exec 9> "$saved/lock"
flock 9
if [ ! -d "$saved/node_modules" ]; then
  "$TEST_NPM" "$@"
  mv "$home/node_modules" "$saved"
fi
ln -s "$saved/node_modules" "$home"
