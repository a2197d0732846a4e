#!/bin/bash
# Stands in for docker. An image is a folder with the Containerfile and the context's server.mjs.
set -eu
refuse() { echo "docker: $1" >&2; exit 1; }
echo "$*" >> "$TEST_REGISTRY/calls"
store=$RUNNER_TEMP/docker
mkdir -p "$store"

case "$*" in
  "login "*" --username "*" --password-stdin")
    cat > "$store/$2.token" ;;
  "manifest inspect "*)
    [ -d "$TEST_REGISTRY/${3//\//+}" ] || refuse "no such manifest: $3" ;;
  "build --tag "*" --file "*)
    [[ "$3" =~ ^[a-z0-9./-]+:[[:alnum:]]+$ ]] || refuse "invalid tag: $3"
    image=$store/${3//\//+}
    mkdir -p "$image"
    cp "$5" "$6/server.mjs" "$image" ;;
  "push "*)
    grep -qs +packages "$store/${2%%/*}.token" || refuse "denied: $2"
    cp -R "$store/${2//\//+}" "$TEST_REGISTRY" ;;
  *)
    refuse "unknown command: $*" ;;
esac
