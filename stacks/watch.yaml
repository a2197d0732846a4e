version: 1
name: watch
description: Finds a checkout that was left paused, resumes it, and confirms that it works again.

components:
  mcp:
    type: mcp
    # A NetworkPolicy cannot name a host. Put the ranges of your model provider and webhook here.
    egress_cidrs: [203.0.113.0/24]
    attributes:
      notify_webhook: ${REPORT_WEBHOOK}
      email_from: watch@example.com
      smtp_host: ${SMTP_HOST:-relay.mail.svc}
      smtp_port: ${SMTP_PORT:-587}
      smtp_user: watch
      smtp_password: ${SMTP_PASSWORD}
    sub_components:
      fast:
        type: agent
        attributes:
          ai_api_key: ${MODEL_KEY}
          ai_base_url: ${MODEL_URL:-https://api.anthropic.com}
          ai_max_tokens_per_day: 5000000
          # Take these from your provider's price list.
          ai_input_price_per_million: 1
          ai_output_price_per_million: 5
      find:
        type: ai_task
        attributes:
          task_description: List the firing Prometheus alerts, each with its summary.
          cron_expression: "*/15 * * * *"
          retry_count: 2
      mend:
        type: ai_task
        attributes:
          task_description: >-
            If CheckoutPaused is firing and the Valkey key flag:checkout is "paused", set it to
            "open". Otherwise change nothing.
          agent_mode: act
      confirm:
        type: ai_task
        attributes:
          task_description: Say what was changed, and whether any Prometheus alert still fires.
          notify_email: oncall@example.com
  metrics:
    type: prometheus
    namespace: monitoring
    attributes: { url: "${PROMETHEUS_URL:-http://prometheus.monitoring.svc:9090}" }
  flags:
    type: valkey
    namespace: data
    attributes:
      host: ${FLAGS_HOST:-flags.data.svc}
      port: ${FLAGS_PORT:-6379}
      username: agent
      password: ${FLAGS_PASSWORD}
    sub_components:
      switches: { type: keyspace, attributes: { prefix: "flag:" } }
  checkout:
    type: app
    attributes: { port: 8000 }

links:
  - { from: checkout, to: flags }
  - { from: metrics, to: checkout }

  - { from: mcp, to: metrics }
  - { from: mcp, to: flags/switches, access: write, deny: [valkey_delete] }

  # Each task starts when the one before it succeeds, and gets its report.
  - { from: mcp/find, to: mcp/mend }
  - { from: mcp/mend, to: mcp/confirm }
