version: 1
components:
  metrics: { type: prometheus, shared_with: { sample: read } }
