version: 1
title: S3 object storage
aliases: [seaweedfs, minio]
category: storage
protocol: http
port: 9000
prefix: s3_
images: [minio, seaweedfs]
client_programs: [mc]
image_defaults:
  minio:
    account: minioadmin
    has_password: true
    port_variables: [MINIO_ADDRESS, MINIO_API_PORT_NUMBER]
  seaweedfs:
    port: 8333
    port_flags: [-s3.port, s3 -port]
    serves_with: [s3, mini]
    login_variables: [AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY]
    keys_file_flags: [-s3.config, s3 -config]
keywords: [s3, bucket]
tested_against: >-
  SeaweedFS 4.18, with the grant as a managed policy and TLS, and compared with curl. Ceph's object
  gateway 16.2, with the grant inline and its expiry. Not AWS or MinIO.

without_attributes: [token, username, password]
attributes:
  region:
    type: string
    inherited: true
    description: The region that requests are signed for.
    default: us-east-1
  access_key:
    type: string
    description: The access key's id. Without one, requests are anonymous.
  secret_key:
    type: string
    secret: true
    description: Its secret, as ${NAME}.
  session_token:
    type: string
    secret: true
    description: The token of temporary credentials, as ${NAME}.

sub_components:
  bucket:
    description: One bucket.
    pattern: "^[A-Za-z0-9][A-Za-z0-9._-]*$"

steps:
  - stage: flow
    tool: list_objects
    purpose: see when the newest object arrived.
