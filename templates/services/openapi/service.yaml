version: 1
title: OpenAPI service
aliases: [fastapi]
category: app
protocol: http
port: 8000
prefix: openapi_
keywords: [openapi, fastapi, api, endpoint]
tested_against: >-
  FastAPI 0.92 and Gitea 1.25. Parameter styles, forms, uploads, API keys and TLS met only a recording server,
  whose requests are held against the examples in the OpenAPI specification.

attributes:
  spec:
    type: string
    required: true
    description: The OpenAPI 2.0, 3.0 or 3.1 document, in JSON or YAML, as a path from the stack file.
  base_path:
    type: string
    inherited_default: true
    description: >-
      What goes between url and each operation's path; / for nothing. Default: the document's own,
      unless url has a path.
  api_key:
    type: string
    secret: true
    description: An API key, as ${NAME}. It goes where the document's security scheme says.
  api_key_header:
    type: string
    inherited_default: true
    description: The header for api_key, where the document does not say.
  encoded_slashes:
    type: boolean
    inherited_default: true
    description: >-
      Let a path parameter hold /, sent as %2F. Leave it off for FastAPI and other servers that
      decode a path before they route it.
  health_path:
    type: string
    inherited_default: true
    description: The path below url that the probe requests.
