version: 1
policy:
  - name: prod
    labels: { env: prod }
    types: [postgres]
    max_access: approve
    require_confined: true
    deny_tools: ["*_delete*"]
    forbid: [external]
