name: gen-stack publish

on:
  push:
    branches: [main]

permissions: {}

concurrency:
  group: gen-stack-publish

jobs:
  # Verifying a bundle runs the repository's own services, so this job gets no token that can write.
  verify:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      contents: read
    outputs:
      verified: ${{ steps.verify.outputs.verified }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: ./.github/actions/gen-stack
        with:
          token: ${{ secrets.GEN_STACK_SOURCE_TOKEN }}
          packages: true
      - id: verify
        name: Verify each changed bundle
        env:
          GITHUB_TOKEN: ${{ github.token }}
        run: |
          status=0
          gen-stack publish --dry-run --json > "$RUNNER_TEMP/verified.json" || status=$?
          hashes=$(jq -r '[.stacks[]? | select(.status != "failed") | .sha256] | join(",")' "$RUNNER_TEMP/verified.json")
          echo "verified=$hashes" >> "$GITHUB_OUTPUT"
          exit "$status"

  # This job builds the same bundles again and runs none of them. It goes on past a stack that failed.
  publish:
    needs: verify
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      contents: write
      packages: write
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: ./.github/actions/gen-stack
        with:
          token: ${{ secrets.GEN_STACK_SOURCE_TOKEN }}
          packages: true
      - name: Log in to the image registry
        env:
          GITHUB_TOKEN: ${{ github.token }}
        run: echo "$GITHUB_TOKEN" | docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin
      - name: Release each verified bundle
        id: release
        env:
          GITHUB_TOKEN: ${{ github.token }}
          VERIFIED: ${{ needs.verify.outputs.verified }}
        run: gen-stack publish --verified "$VERIFIED" --json > "$RUNNER_TEMP/published.json"
      # Every stack is looked at, so that a run that died after its release is made good.
      - name: Build and push each image that is missing
        if: ${{ !cancelled() && steps.release.outcome != 'skipped' }}
        shell: bash
        run: |
          jq -r '.stacks[]? | select(.status != "failed") | "\(.stack) \(.image)"' "$RUNNER_TEMP/published.json" > "$RUNNER_TEMP/images"
          status=0
          while read -r stack image <&3; do
            [[ "$image" == */* ]] || image="ghcr.io/${GITHUB_REPOSITORY,,}/$image"
            docker manifest inspect "$image" > /dev/null 2>&1 && continue
            docker build --tag "$image" --file "generated/$stack/deploy/Containerfile" "build/$stack" &&
              docker push "$image" || status=1
          done 3< "$RUNNER_TEMP/images"
          exit "$status"
