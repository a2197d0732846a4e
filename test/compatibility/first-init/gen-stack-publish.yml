name: gen-stack publish

on:
  push:
    branches: [main]

permissions: {}

concurrency:
  group: gen-stack-publish

jobs:
  publish:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      contents: write
      packages: write
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: ./.github/actions/gen-stack
      - name: Verify and release each changed bundle
        env:
          GITHUB_TOKEN: ${{ github.token }}
        run: gen-stack publish --json > "$RUNNER_TEMP/published.json"
      - name: Log in to the image registry
        env:
          GITHUB_TOKEN: ${{ github.token }}
        run: echo "$GITHUB_TOKEN" | docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin
      # Every stack is looked at, so that a run that died after its release is made good.
      - name: Build and push each image that is missing
        shell: bash
        run: |
          jq -r '.stacks[] | "\(.stack) \(.image)"' "$RUNNER_TEMP/published.json" |
            while read -r stack image; do
              [[ "$image" == */* ]] || image="ghcr.io/${GITHUB_REPOSITORY,,}/$image"
              docker manifest inspect "$image" > /dev/null 2>&1 && continue
              docker build --tag "$image" --file "generated/$stack/deploy/Containerfile" "build/$stack"
              docker push "$image"
            done
